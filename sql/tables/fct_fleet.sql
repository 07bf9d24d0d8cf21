-- Buses bought, held and salvaged, at the start of a year. One row a run, node, year, version and
-- purchase year with any.
-- run_id: The run.
-- node_id: The node that contains the year.
-- year: Calendar year.
-- version_id: The bus version, in dim_run_version.
-- purchase_year: Before the first year planned for buses owned at the start.
-- purchase_node_id: The node that bought them; the root for buses owned at the start.
-- purchased: Bought in this year.
-- held: In the fleet during this year.
-- salvaged: Sold or retired at the start of this year.
-- investment_usd: Paid for those purchased, less grants.
-- salvage_usd: Income from those salvaged.
create table fct_fleet (
    run_id integer not null,
    node_id integer not null,
    year integer not null,
    version_id varchar not null,
    purchase_year integer not null,
    purchase_node_id integer not null,
    purchased integer not null,
    held integer not null,
    salvaged integer not null,
    investment_usd double not null,
    salvage_usd double not null
)
