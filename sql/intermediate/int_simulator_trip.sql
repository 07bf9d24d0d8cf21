-- Trips as the simulator reads them. One row a trip of a schedule that some season runs.
-- origin, destination: terminals, numbered within the pool
-- block_gap_s, block_deadhead_km, next_origin: to the next trip of the agency's own block
-- block_gap_s: null without such a trip
with trips as (
    select
        trip.*,
        first_stop.terminal as origin,
        last_stop.terminal as destination,
        if(trip.block_id is null, null, lead(trip.start_s) over chain - trip.end_s) as block_gap_s,
        lead(first_stop.terminal) over chain as next_origin
    from int_pool_trip as trip
    inner join int_pool_terminal as first_stop
        on trip.pool_id = first_stop.pool_id and trip.origin_site = first_stop.site_id
    inner join int_pool_terminal as last_stop
        on trip.pool_id = last_stop.pool_id and trip.destination_site = last_stop.site_id
    window chain as (
        partition by trip.pool_id, trip.block_id order by trip.start_s, trip.end_s, trip.trip_id
    )
)

select
    trips.* replace (
        -- Trips that overlap are no chain, whatever block they claim.
        if(trips.block_gap_s >= 0, trips.block_gap_s, null) as block_gap_s
    ),
    deadhead.distance_km as block_deadhead_km
from trips
left join int_deadhead as deadhead
    on
        trips.pool_id = deadhead.pool_id
        and trips.destination = deadhead.from_terminal
        and trips.next_origin = deadhead.to_terminal
