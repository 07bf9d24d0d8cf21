-- What the assigned buses do, from the terms of one bus. One row a node, year and group of routes.
with assigned as (
    select
        assignment.node_id,
        assignment.year,
        assignment.season,
        assignment.cluster,
        version.length_m,
        version.driver_usd_per_day,
        version.maintenance_usd_per_km,
        version.upstream_co2_kg_per_fuel_unit,
        version.technology,
        unit.fuel_usd_per_unit,
        unit.carbon_usd_per_t,
        assignment.buses * service.usage * service.dsr as covered,
        assignment.buses * service.usage * service.days as bus_days,
        bus_days * service.distance_km as driven_km,
        bus_days * service.fuel_units as fuel,
        fuel * version.co2_kg_per_fuel_unit / 1000 as emitted_t,
        assignment.dsr = service.dsr
        and service.dsr between 0 and 1
        and service.usage between 0 and 1
        and abs(assignment.distance_km - driven_km) <= 0.01 + 1e-7 * driven_km as is_as_stated
    from fct_assignment as assignment
    left join dim_run_version as version on assignment.version_id = version.version_id
    left join fct_version_price as price
        on
            assignment.purchase_node_id = price.node_id
            and assignment.version_id = price.version_id
    left join fct_bus_service as service
        on
            assignment.version_id = service.version_id
            and price.efficiency_multiplier = service.efficiency_multiplier
            and assignment.season = service.season
            and assignment.cluster = service.cluster
    left join fct_unit_price as unit
        on assignment.year = unit.year and version.technology = unit.technology
)

select
    node_id,
    year,
    season,
    cluster,
    length_m,
    sum(covered) as covered,
    sum(bus_days * driver_usd_per_day) as driver_usd,
    sum(driven_km * maintenance_usd_per_km) as maintenance_usd,
    sum(fuel * fuel_usd_per_unit) as fuel_usd,
    sum(emitted_t * carbon_usd_per_t) as carbon_usd,
    sum(emitted_t) as emissions_t,
    sum(fuel * upstream_co2_kg_per_fuel_unit / 1000) as upstream_emissions_t,
    bool_and(coalesce(is_as_stated, false)) as is_as_stated
from assigned
group by all
