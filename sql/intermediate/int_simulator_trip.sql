-- Trips as the simulator reads them. One row a trip of a schedule that some season runs.
-- origin, destination: terminals, numbered within the pool
select
    trip.*,
    first_stop.terminal as origin,
    last_stop.terminal as destination
from int_pool_trip as trip
inner join int_pool_terminal as first_stop
    on trip.pool_id = first_stop.pool_id and trip.origin_site = first_stop.site_id
inner join int_pool_terminal as last_stop
    on trip.pool_id = last_stop.pool_id and trip.destination_site = last_stop.site_id
