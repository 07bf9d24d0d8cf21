from transit_dw.dashboards.reader import Reader

from transit_dw.report.layout import Row


def name_bus(table: str) -> str:
    """SQL for a version's name in words, such as `12 m battery, 210 kWh fast`."""
    return (
        f"{table}.length_m || ' m ' || {table}.technology || "
        f"coalesce(', ' || {table}.battery_kwh || ' kWh ' || {table}.charging, '')"
    )


def list_relations(reader: Reader) -> list[str]:
    """Those of later stages are missing after `run --until`."""
    return reader.frame(
        """
        select table_name from information_schema.tables
        where table_catalog = current_database() and table_schema = 'main'
        order by table_name
        """
    )["table_name"].to_list()


def list_runs(reader: Reader) -> list[Row]:
    return reader.rows(
        """
        with made as (select command, unnest(run_ids) as run_id from fct_attempt)
        select
            *,
            run_id in (select run_id from dim_sweep_point)
                and run_id not in (select run_id from made where command in ('run', 'refresh'))
                as is_swept,
            starts_with(case_name, 'what-if') or (
                run_id in (select run_id from made where command = 'what-if')
                and run_id not in (select run_id from made where command in ('run', 'refresh'))
            ) as is_what_if
        from fct_run
        order by run_id
        """
    )


def read_outcome(reader: Reader, run: Row) -> Row:
    """The run with its headline figures."""
    return run | reader.rows("from rpt_run where run_id = $1", run["run_id"])[0]


def list_assumptions(reader: Reader, run_id: int) -> list[Row]:
    query = "select topic, detail from fct_assumption where run_id = $1 order by rowid"
    return reader.rows(query, run_id)


def read_source(reader: Reader) -> Row:
    return reader.rows("from dim_source")[0]
