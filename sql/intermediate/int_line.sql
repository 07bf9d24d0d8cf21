-- What became of each line that landed. One row a line of a source file, which may have given
-- several rows, as a GTFS trip with frequencies does.
with outcomes as (
    select
        r.source_file,
        r.line,
        t.row_id is not null and t.fault is null as is_used,
        t.fault is not null as is_faulty
    from raw_trip as r
    left join int_trip as t on r.row_id = t.row_id
    union all
    select
        s.source_file,
        s.line,
        p.row_id is not null as is_used,
        s.fault is not null as is_faulty
    from stg_stop_sequence as s
    left join int_profile as p on s.row_id = p.row_id
    union all
    select
        source_file,
        line,
        not is_duplicate as is_used,
        is_duplicate as is_faulty
    from stg_vehicle
)

select
    source_file,
    line,
    case
        when bool_or(is_used) then 'used'
        when bool_or(is_faulty) then 'left_out'
        else 'filtered'
    end as outcome
from outcomes
group by source_file, line
