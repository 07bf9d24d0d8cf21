-- Every row of the latest load that was repaired, completed by an assumption or left out.
-- One row a line and rule.
-- source_file: the file, as dim_source_file names it
-- line: the line of the file or row of the sheet; null if the whole file is meant
-- rule: the kind of fault
-- action: repaired, assumed or left_out
-- detail: what was found, and what was done
with trips as (
    select
        *,
        -- Where no trip has a value, the run's assumptions say so once.
        bool_or(given_km is not null) over () as has_distances,
        bool_or(given_end_s is not null) over () as has_end_times
    from int_trip
),

issues as (
    select source_file, line, rule, action, detail
    from raw_issue
    union all
    select
        source_file,
        line,
        fault as rule,
        'left_out' as action,
        case fault
            when 'duplicate_trip' then printf('Trip %s is listed twice.', trip_id)
            when 'no_stops' then printf('Variant %s has fewer than two usable stops.', variant_id)
            else printf('The stops of variant %s are all in one place.', variant_id)
        end as detail
    from trips
    where fault is not null
    union all
    select
        source_file,
        line,
        'reused_trip_id' as rule,
        'repaired' as action,
        printf('Another trip has the same id; this one became %s.', trip_id) as detail
    from trips
    where fault is null and has_reused_id
    union all
    select
        source_file,
        line,
        if(given_km is null, 'no_distance', 'implausible_distance') as rule,
        if(given_km is null, 'assumed', 'repaired') as action,
        printf(
            '%s; %.2f km was taken from %s.',
            coalesce(given_km || ' km does not fit the stops', 'No distance'),
            distance_km,
            if(distance_basis = 'variant', 'other trips of the variant', 'the stops')
        ) as detail
    from trips
    where fault is null and has_distances and distance_basis <> 'given'
    union all
    select
        source_file,
        line,
        time_basis || '_end_time' as rule,
        if(time_basis = 'missing', 'assumed', 'repaired') as action,
        case time_basis
            when 'past_midnight' then 'The end is before the start, and was taken as the next day.'
            when 'missing' then 'No end time; the average speed gave one.'
            else printf(
                '%.0f min cannot be right for %.1f km; the average speed gave the end time.',
                (given_end_s - start_s) / 60,
                distance_km
            )
        end as detail
    from trips
    where fault is null and has_end_times and time_basis not in ('timetable', 'speed')
    union all
    select
        source_file,
        line,
        fault as rule,
        'left_out' as action,
        case fault
            when 'contested_stop_order'
                then printf('Variant %s has two stops with the same stop_order.', variant_id)
            when 'duplicate_stop' then printf('Stop %s is listed twice.', stop_code)
            when 'no_position' then printf('Stop %s has no coordinates.', stop_code)
            else printf('Stop %s at %f, %f is far from the rest.', stop_code, latitude, longitude)
        end as detail
    from stg_stop_sequence
    where fault is not null
    union all
    select
        s.source_file,
        s.line,
        'reused_stop_code' as rule,
        'repaired' as action,
        printf('Another place has the same code; this one became %s.', l.stop_id) as detail
    from int_leg as l
    inner join stg_stop_sequence as s on l.row_id = s.row_id
    where l.has_reused_code
    union all
    select
        s.source_file,
        s.line,
        p.repair as rule,
        'repaired' as action,
        if(
            p.repair = 'steep_grade',
            printf('The rise to stop %s is too steep, and was cut to %.1f m.', p.stop_id, p.rise_m),
            printf(
                'The elevation of stop %s, %s, was replaced by %s.',
                p.stop_id,
                coalesce(round(p.given_m, 1) || ' m', 'missing'),
                coalesce(round(p.elevation_m, 1) || ' m from its neighbours', 'flat ground')
            )
        ) as detail
    from int_profile as p
    inner join stg_stop_sequence as s on p.row_id = s.row_id
    where p.repair is not null
    union all
    select
        source_file,
        line,
        'duplicate_vehicle' as rule,
        'left_out' as action,
        printf('Vehicle %s is listed twice.', vehicle_id) as detail
    from stg_vehicle
    where is_duplicate
)

select
    source_file,
    line,
    rule,
    action,
    min(detail) as detail
from issues
group by source_file, line, rule, action, if(line is null, detail, '')
order by all
