-- The cluster of each band of the demand satisfaction ratio. Going down from the best band, a
-- cluster takes in the next until it has clusters.min_buses, or while too few would be left for
-- another. One row a band with routes.
-- cluster: the number of its first band
with recursive bands as (
    select
        band,
        sum(diesel_buses) as buses,
        sum(sum(diesel_buses)) over (order by band desc) as buses_from_here,
        row_number() over (order by band) as step
    from int_group_metric
    group by band
),

merged as (
    select
        step,
        band,
        band as cluster,
        buses as cluster_buses
    from bands
    where step = 1
    union all
    select
        bands.step,
        bands.band,
        if(
            least(merged.cluster_buses, bands.buses_from_here) < study.min_buses,
            merged.cluster,
            bands.band
        ) as cluster,
        bands.buses + if(
            least(merged.cluster_buses, bands.buses_from_here) < study.min_buses,
            merged.cluster_buses,
            0
        ) as cluster_buses
    from merged
    inner join bands on merged.step + 1 = bands.step
    cross join raw_simulator as study
)

select
    band,
    cluster::integer as cluster
from merged
