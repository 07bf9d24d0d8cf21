-- What each depot and terminal needs in a year: the most of any season. It is computed when read,
-- so filter by run_id, node_id and year. One row a run, node, year and site with any load.
-- run_id, node_id, year: as in fct_assignment
-- site_id, site_kind, site_name: as in dim_charging_site
-- overnight_chargers, fast_chargers, fast_chargers_on_arrival: the day's most in
--   rpt_charging_load, rounded up
-- arrival_peak_kw, flattened_peak_kw: the highest quarter of an hour, under each way of charging
-- energy_kwh: from the grid in a day
-- late_kwh: the part that buses cannot take before they are due out; it calls for stronger
--   chargers or spare buses
with days as (
    select
        run_id,
        node_id,
        year,
        season,
        site_id,
        site_kind,
        site_name,
        max(overnight_chargers) as overnight_chargers,
        max(fast_chargers) as fast_chargers,
        max(fast_chargers_on_arrival) as fast_chargers_on_arrival,
        max(arrival_kw) as arrival_peak_kw,
        max(flattened_kw) as flattened_peak_kw,
        sum(arrival_kw) / 4 as energy_kwh,
        sum(late_kw) / 4 as late_kwh
    from rpt_charging_load
    group by all
)

select
    run_id,
    node_id,
    year,
    site_id,
    site_kind,
    site_name,
    ceil(round(max(overnight_chargers), 3))::integer as overnight_chargers,
    ceil(round(max(fast_chargers), 3))::integer as fast_chargers,
    ceil(round(max(fast_chargers_on_arrival), 3))::integer as fast_chargers_on_arrival,
    max(arrival_peak_kw) as arrival_peak_kw,
    max(flattened_peak_kw) as flattened_peak_kw,
    max(energy_kwh) as energy_kwh,
    max(late_kwh) as late_kwh
from days
group by all
