-- The parts of the year, and the timetable that runs in each. One row a season.
-- season: winter, summer or mild
-- schedule: the schedule of fct_trip that runs in it
-- days: days of service in a year; with gtfs.count_quiet_days, the full days that they add up to
-- energy_factor: multiplies battery and hydrogen consumption
-- service_date: the day of the source's calendar that the schedule is; null without a calendar
create table dim_season (
    season varchar not null,
    schedule varchar not null,
    days integer not null,
    energy_factor double not null,
    service_date date
)
