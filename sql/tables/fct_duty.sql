-- The bus that runs each trip, if one version with today's battery ran the route. One row a
-- season, version and trip that the version can serve. rpt_duty_timeline adds routes and times.
-- season: winter, summer or mild; dim_season gives its schedule
-- version_id: as in dim_version
-- duty_id: one bus's day, numbered within the season and version
-- trip_id: as in fct_trip
-- deadhead_km, deadhead_s: driven empty to the start of the trip
-- start_charge_kwh, end_charge_kwh: usable energy in the battery; null without one
create table fct_duty (
    season varchar not null,
    version_id varchar not null,
    duty_id integer not null,
    trip_id varchar not null,
    deadhead_km double not null,
    deadhead_s integer not null,
    start_charge_kwh double,
    end_charge_kwh double
)
