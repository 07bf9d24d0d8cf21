-- Every row read is used, filtered or listed as left out.
select source_file, rows_read, rows_used, rows_filtered, rows_left_out
from dim_source_file
where rows_read <> rows_used + rows_filtered + rows_left_out or rows_used < 0
