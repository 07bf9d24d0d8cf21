-- The fast charges between the trips of fct_duty. One row a season, version and trip preceded by
-- one.
-- season, version_id, duty_id: as in fct_duty
-- trip_id: the trip that follows
-- stop_id: the terminal
-- is_after_deadhead: true at the start of that trip, false at the end of the one before
-- start_s, end_s: when it holds the charger, in seconds after midnight
-- start_charge_kwh, end_charge_kwh: usable energy in the battery
create table fct_recharge (
    season varchar not null,
    version_id varchar not null,
    duty_id integer not null,
    trip_id varchar not null,
    stop_id varchar not null,
    is_after_deadhead boolean not null,
    start_s integer not null,
    end_s integer not null,
    start_charge_kwh double not null,
    end_charge_kwh double not null
)
