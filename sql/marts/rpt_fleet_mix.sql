-- The fleet by technology, as expected over the scenarios and with its range. One row a run, year
-- and technology, even where it has no bus.
-- run_id: The run.
-- year: Calendar year.
-- technology: diesel, battery or hydrogen.
-- held: Expected buses in the fleet, in service or not.
-- min_held, max_held: Their range over the scenarios.
-- purchased: Expected buses bought in the year.
-- min_purchased, max_purchased: Their range over the scenarios.
with technologies as (
    select unnest(['diesel', 'battery', 'hydrogen']) as technology
),

by_node as (
    select
        y.run_id,
        y.year,
        y.probability,
        t.technology,
        case t.technology
            when 'diesel' then y.diesel_buses
            when 'battery' then y.battery_buses
            else y.hydrogen_buses
        end as held,
        case t.technology
            when 'diesel' then y.diesel_purchased
            when 'battery' then y.battery_purchased
            else y.hydrogen_purchased
        end as purchased
    from rpt_node_year as y
    cross join technologies as t
)

select
    run_id,
    year,
    technology,
    sum(probability * held) as held,
    min(held) as min_held,
    max(held) as max_held,
    sum(probability * purchased) as purchased,
    min(purchased) as min_purchased,
    max(purchased) as max_purchased
from by_node
group by run_id, year, technology
