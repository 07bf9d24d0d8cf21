import polars as pl
from transit_dw.dashboards.reader import Reader


def read_files(reader: Reader) -> pl.DataFrame:
    return reader.frame(
        """
        select source_file, encoding, rows_read, rows_used,
            rows_filtered as rows_not_needed, rows_left_out
        from dim_source_file order by source_file
        """
    )


def read_seasons(reader: Reader) -> pl.DataFrame:
    return reader.frame(
        """
        select
            season, schedule as timetable, service_date, days,
            count(distinct route_id) as routes, count(trip_id) as trips,
            round(sum(distance_km))::bigint as daily_distance_km
        from dim_season left join fct_trip using (schedule)
        group by all
        order by season desc
        """
    )


def read_fleet_check(reader: Reader) -> pl.DataFrame:
    return reader.frame(
        """
        select
            season, diesel_buses::bigint as simulated_buses,
            minimum_buses::bigint as fewest_possible,
            peak_trips as trips_at_once, peak_blocks as blocks_at_once
        from rpt_fleet_check order by season desc
        """
    )


def read_issue_counts(reader: Reader) -> pl.DataFrame:
    return reader.frame(
        """
        select
            replace(action, '_', ' ') as action, source_file, count(*) as rows,
            first(coalesce('Line ' || line || ': ', '') || detail order by line, detail) as example
        from fct_data_issue
        group by action, source_file, rule
        order by action = 'left_out' desc, rows desc, source_file, rule
        """
    )


def read_issues(reader: Reader) -> pl.DataFrame:
    return reader.frame("from fct_data_issue order by source_file, line, rule")


def read_attempts(reader: Reader) -> pl.DataFrame:
    return reader.frame(
        """
        select started_at, command, outcome, seconds, message
        from fct_attempt order by attempt_id desc
        """
    )


def read_assumptions(reader: Reader) -> pl.DataFrame:
    return reader.frame("select topic, detail from dim_assumption order by rowid")
