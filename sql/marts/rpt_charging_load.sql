-- Power from the grid over a day. It is computed when read, so filter by run_id, node_id and year;
-- dim_scenario_node gives a scenario's nodes. One row a run, node, year, season, site and quarter
-- of an hour with any load.
-- run_id, node_id, year, season: as in fct_assignment
-- site_id, site_kind, site_name: as in dim_charging_site
-- slot_start_s: the start of the quarter of an hour, in seconds after midnight
-- arrival_kw: mean power if every bus charges at full power as soon as it arrives
-- flattened_kw: mean power if each bus spreads the same energy over its stay, to lower the peak
-- late_kw: the part of arrival_kw drawn by buses that are already due out again
-- overnight_chargers: one for each overnight bus of the depot
-- fast_chargers: the most in use at once, with buses taking turns at a depot
-- fast_chargers_on_arrival: the most in use at once, if no bus waits
with fleet as (
    select
        assigned.run_id,
        assigned.node_id,
        assigned.year,
        assigned.season,
        assigned.cluster,
        assigned.version_id,
        bought.capacity_multiplier,
        assigned.buses,
        case when version.charging = 'fast' then assigned.buses else 0 end as fast_buses
    from fct_assignment as assigned
    inner join dim_node as bought
        on assigned.run_id = bought.run_id and assigned.purchase_node_id = bought.node_id
    inner join dim_run_version as version
        on assigned.run_id = version.run_id and assigned.version_id = version.version_id
),

slots as (
    select
        fleet.run_id,
        fleet.node_id,
        fleet.year,
        fleet.season,
        one.site_id,
        one.slot_start_s,
        sum(fleet.buses * one.arrival_kw) as arrival_kw,
        sum(fleet.buses * one.flattened_kw) as flattened_kw,
        sum(fleet.buses * one.late_kw) as late_kw,
        sum((fleet.buses - fleet.fast_buses) * one.arrival_chargers) as overnight_chargers,
        sum(fleet.fast_buses * one.flattened_chargers) as fast_chargers,
        sum(fleet.fast_buses * one.arrival_chargers) as fast_chargers_on_arrival
    from fleet
    inner join fct_charging_profile as one
        using (run_id, season, cluster, version_id, capacity_multiplier)
    group by all
)

select
    slots.*,
    site.site_kind,
    site.site_name
from slots
inner join dim_charging_site as site using (run_id, site_id)
