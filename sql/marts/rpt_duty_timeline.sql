-- What each bus does through the day with today's battery. Filter by season and version_id. One
-- row a trip, deadhead or recharge; the bus waits in between.
-- season, version_id, duty_id: as in fct_duty
-- activity: trip, deadhead or recharge
-- route_id, trip_id: the trip, or the one that follows the deadhead or recharge
-- start_s, end_s: seconds after midnight
-- distance_km: driven
-- stop_id: the terminal of a recharge
-- start_charge_kwh, end_charge_kwh: usable energy in the battery; null without one
with trips as (
    select
        duty.*,
        trip.route_id,
        trip.start_s,
        trip.end_s,
        trip.distance_km,
        lag(trip.end_s) over bus as free_s,
        lag(duty.end_charge_kwh) over bus as free_charge_kwh
    from fct_duty as duty
    inner join dim_season as season on duty.season = season.season
    inner join fct_trip as trip on season.schedule = trip.schedule and duty.trip_id = trip.trip_id
    window bus as (
        partition by duty.season, duty.version_id, duty.duty_id
        order by trip.start_s, trip.end_s, trip.trip_id
    )
)

select
    season,
    version_id,
    duty_id,
    'trip' as activity,
    route_id,
    trip_id,
    start_s,
    end_s,
    distance_km,
    null as stop_id,
    start_charge_kwh,
    end_charge_kwh
from trips
union all
select
    trips.season,
    trips.version_id,
    trips.duty_id,
    'deadhead' as activity,
    trips.route_id,
    trips.trip_id,
    case when not recharge.is_after_deadhead then recharge.end_s else trips.free_s end as start_s,
    case when not recharge.is_after_deadhead then recharge.end_s else trips.free_s end
    + trips.deadhead_s as end_s,
    trips.deadhead_km as distance_km,
    null as stop_id,
    case
        when not recharge.is_after_deadhead then recharge.end_charge_kwh else trips.free_charge_kwh
    end as start_charge_kwh,
    case
        when recharge.is_after_deadhead then recharge.start_charge_kwh else trips.start_charge_kwh
    end as end_charge_kwh
from trips
left join fct_recharge as recharge using (season, version_id, trip_id)
where trips.deadhead_km > 0
union all
select
    recharge.season,
    recharge.version_id,
    recharge.duty_id,
    'recharge' as activity,
    trip.route_id,
    recharge.trip_id,
    recharge.start_s,
    recharge.end_s,
    0 as distance_km,
    recharge.stop_id,
    recharge.start_charge_kwh,
    recharge.end_charge_kwh
from fct_recharge as recharge
inner join dim_season as season on recharge.season = season.season
inner join fct_trip as trip on season.schedule = trip.schedule and recharge.trip_id = trip.trip_id
