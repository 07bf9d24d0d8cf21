-- How well today's batteries suit each route group. One row a route group.
-- mean_dsr: for each way of charging and battery size, the lowest ratio over lengths and seasons;
--   then the mean of those
-- band: the cluster before small ones are merged, from 1
with simulated as (
    select
        route.route_group,
        simulation.season,
        simulation.version_id,
        round(sum(simulation.diesel_buses), 6) as diesel_buses,
        case
            when min(simulation.dsr) = 0 then 0
            else least(1, sum(simulation.diesel_buses) / sum(simulation.buses))
        end as dsr
    from fct_route_simulation as simulation
    inner join int_route_group as route using (route_id)
    where simulation.capacity_multiplier = 1
    group by all
),

-- A season of no days counts only for routes that run in no other.
totals as (
    select simulated.*
    from simulated
    inner join dim_season as season using (season)
    qualify season.days > 0 or max(season.days) over (partition by simulated.route_group) = 0
),

by_battery as (
    select
        totals.route_group,
        version.charging,
        version.battery_kwh,
        min(totals.dsr) as dsr
    from totals
    inner join dim_version as version using (version_id)
    where version.technology = 'battery'
    group by all
),

by_season as (
    select
        totals.route_group,
        totals.season,
        sum(totals.diesel_buses) as diesel_buses
    from totals
    inner join dim_version as version using (version_id)
    where version.technology = 'diesel'
    group by all
),

metrics as (
    select
        by_season.route_group,
        max(by_season.diesel_buses) as diesel_buses,
        round(coalesce(avg(by_battery.dsr), 1), 6) as mean_dsr
    from by_season
    left join by_battery using (route_group)
    group by all
)

select
    metrics.*,
    1 + (
        select count(*) from raw_cluster_threshold as bands
        where bands.threshold > metrics.mean_dsr
    ) as band
from metrics
