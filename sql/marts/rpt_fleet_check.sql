-- The simulated diesel fleet beside what the timetable itself shows. One row a season.
-- season, schedule: as in dim_season
-- diesel_buses: simulated; the plan's demand, which has no spares
-- minimum_buses: the fewest that could run every trip of each route group, length and depot
-- peak_trips: the most trips under way at once; no fleet can be smaller
-- peak_blocks: the most blocks under way at once, which is the agency's own count of buses; null
--   unless every trip has a block_id, and no block has more than twice the work that fits its time
-- ratio_to_blocks: diesel_buses over peak_blocks
with spans as (
    select
        schedule,
        'trip' as kind,
        start_s,
        end_s
    from fct_trip
    union all
    select
        schedule,
        'block' as kind,
        min(start_s) as start_s,
        max(end_s) as end_s
    from fct_trip
    where
        schedule not in (
            select unblocked.schedule from fct_trip as unblocked
            group by unblocked.schedule, unblocked.block_id
            having
                unblocked.block_id is null
                or sum(unblocked.end_s - unblocked.start_s)
                > 2 * (max(unblocked.end_s) - min(unblocked.start_s))
        )
    group by schedule, block_id
),

changes as (
    select
        schedule,
        kind,
        unnest([start_s, end_s]) as at_s,
        unnest([1, -1]) as change
    from spans
),

levels as (
    select
        schedule,
        kind,
        sum(change) over (partition by schedule, kind order by at_s)::integer as under_way
    from changes
),

peaks as (
    select
        schedule,
        max(under_way) filter (where kind = 'trip') as peak_trips,
        max(under_way) filter (where kind = 'block') as peak_blocks
    from levels
    group by schedule
),

simulated as (
    select
        simulation.season,
        round(sum(simulation.buses))::integer as diesel_buses,
        round(sum(simulation.minimum_buses))::integer as minimum_buses
    from fct_route_simulation as simulation
    inner join dim_version as version using (version_id)
    where version.technology = 'diesel'
    group by simulation.season
)

select
    season.season,
    season.schedule,
    simulated.diesel_buses,
    simulated.minimum_buses,
    peaks.peak_trips,
    peaks.peak_blocks,
    simulated.diesel_buses / peaks.peak_blocks as ratio_to_blocks
from dim_season as season
inner join simulated using (season)
inner join peaks using (schedule)
