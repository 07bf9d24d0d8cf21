-- The files of the latest load, and what became of their rows. One row a file or sheet.
-- source_file: its path inside the source
-- sha256: the hash of its bytes
-- size_bytes: its size, unzipped
-- encoding: as it was decoded; null for xlsx and Parquet
-- rows_read: rows below the header; the sum of the next three
-- rows_used: rows that the network rests on
-- rows_filtered: sound rows that are not needed, such as other days, other modes and empty rows
-- rows_left_out: faulty rows, each in fct_data_issue
with staged as (
    select
        source_file,
        count(*) filter (where outcome <> 'used') as unused,
        count(*) filter (where outcome = 'filtered') as filtered
    from int_line
    group by source_file
),

reported as (
    select
        i.source_file,
        count(distinct i.line) as left_out
    from fct_data_issue as i
    left join int_line as l on i.source_file = l.source_file and i.line = l.line
    where i.action = 'left_out' and l.outcome is distinct from 'used'
    group by i.source_file
)

select
    f.source_file,
    f.sha256,
    f.size_bytes,
    f.encoding,
    f.rows_read,
    f.rows_passed - coalesce(s.unused, 0) as rows_used,
    f.rows_filtered + coalesce(s.filtered, 0) as rows_filtered,
    coalesce(r.left_out, 0) as rows_left_out
from raw_file as f
left join staged as s on f.source_file = s.source_file
left join reported as r on f.source_file = r.source_file
order by f.source_file
