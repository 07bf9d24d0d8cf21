-- The timetable. One row a trip of a schedule.
-- schedule: the day's timetable that it belongs to; dim_season says when that runs
-- trip_id: unique in its schedule
-- route_id: its route
-- variant_id: its sequence of stops
-- length_m: the length of bus that it needs
-- depot: where its bus is kept; null if unknown
-- start_s: departure, in seconds after midnight; it may pass 86,400
-- end_s: arrival, from the timetable or from the study's average speed
-- distance_km: the scheduled distance, else its variant's
-- block_id: the agency's own chain of trips for one bus; null if unknown
select
    schedule,
    trip_id,
    route_id,
    variant_id,
    length_m,
    depot,
    start_s::integer as start_s,
    end_s::integer as end_s,
    distance_km,
    block_id
from int_trip
where fault is null
order by schedule, route_id, start_s, trip_id
