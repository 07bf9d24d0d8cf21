-- Each trip is listed once, has a route and a bus length, and takes time to cover some distance.
select schedule, trip_id
from fct_trip
group by schedule, trip_id
having
    count(*) > 1
    or not bool_and(coalesce(
        route_id is not null
        and trip_id is not null
        and length_m > 0
        and start_s >= 0
        and end_s > start_s
        and distance_km > 0
        and isfinite(distance_km),
        false
    ))
