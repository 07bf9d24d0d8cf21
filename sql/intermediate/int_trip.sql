-- Each trip's distance and end, where they came from, and the fault that leaves it out, if any.
-- One row a staged trip.
with chains as (
    select
        variant_id,
        count(*) as stops,
        sum(leg_mm) / 1e6 as chain_km,
        bool_or(is_straight) as has_straight_legs
    from int_leg
    group by variant_id
),

judged as (
    select
        t.* exclude (distance_km, end_s),
        t.distance_km as given_km,
        t.end_s as given_end_s,
        c.stops,
        c.chain_km,
        c.has_straight_legs,
        -- A ring given by a few stops alone may be far longer than the lines between them.
        t.distance_km between greatest(0.01, 0.2 * c.chain_km)
        and if(c.stops < 5, greatest(300, 10 * c.chain_km), 10 * c.chain_km) as is_plausible
    from stg_trip as t
    left join chains as c on t.variant_id = c.variant_id
),

measured as (
    select
        *,
        quantile_disc(given_km, 0.5) filter (where is_plausible and not is_duplicate)
            over (partition by variant_id) as scheduled_km
    from judged
),

timed as (
    select
        *,
        coalesce(scheduled_km, chain_km) as variant_km,
        if(is_plausible, given_km, variant_km) as distance_km,
        -- A clock that starts again at midnight.
        if(start_s - given_end_s between 43200 and 86399, 86400, 0) as midnight_s,
        given_end_s + midnight_s - start_s as timetable_s
    from measured
)

select
    t.* exclude (stops, has_straight_legs, scheduled_km, midnight_s, timetable_s),
    case
        when t.is_duplicate then 'duplicate_trip'
        when coalesce(t.stops, 0) < 2 then 'no_stops'
        when t.distance_km < 0.01 then 'zero_length'
    end as fault,
    case
        when t.is_plausible then 'given'
        when t.scheduled_km is not null then 'variant'
        when t.has_straight_legs then 'straight'
        else 'road'
    end as distance_basis,
    case
        when n.running_times = 'speed' then 'speed'
        when t.timetable_s is null then 'missing'
        when t.timetable_s not between 3600 * t.distance_km / 150 and 3600 * (3 + t.distance_km / 3)
            then 'implausible'
        when t.midnight_s > 0 then 'past_midnight'
        else 'timetable'
    end as time_basis,
    t.start_s + if(
        time_basis in ('timetable', 'past_midnight'),
        t.timetable_s,
        greatest(1, round(3600 * t.distance_km / n.average_speed_km_per_h))::bigint
    ) as end_s
from timed as t
cross join raw_network as n
