-- The way between two stops in a row. One row a segment of a variant; stops in one place have none.
-- variant_id: the variant
-- segment_order: from 1
-- from_stop_id, to_stop_id: its ends
-- distance_m: along the road or in a straight line, scaled to add up to the variant's distance
-- rise_m: negative downhill; 0 where flat ground is assumed
-- grade: rise over distance
-- running_time_s: by the timetable; null if that is unknown or not used
select
    p.variant_id,
    (row_number() over (partition by p.variant_id order by p.stop_order))::integer as segment_order,
    p.from_stop_id,
    p.stop_id as to_stop_id,
    p.distance_m,
    p.rise_m,
    p.rise_m / p.distance_m as grade,
    if(n.running_times = 'timetable' and p.running_time_s > 0, p.running_time_s, null)
        as running_time_s
from int_profile as p
cross join raw_network as n
where p.distance_m > 0
order by p.variant_id, p.stop_order
