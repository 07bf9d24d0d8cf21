-- The histories behind the forecast. One row a technology and year.
-- technology: battery or hydrogen
-- year: calendar year
-- cost: in the history's unit; bundled: 2023 USD a kWh of cell, 2016 USD a kW of fuel cell
-- efficiency: in the history's unit; bundled: Wh a kg of cell, the fuel cell's efficiency
-- is_interpolated: a value was missing, and lies on the line between its neighbours
create table fct_technology_history (
    technology varchar not null,
    year integer not null,
    cost double,
    efficiency double,
    is_interpolated boolean not null
)
