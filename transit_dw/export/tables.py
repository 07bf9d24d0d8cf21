"""The warehouse's own tables and views, with one run's rows."""

from pathlib import Path

import polars as pl

from transit_dw.dashboards.view import View
from transit_dw.dashboards.words import guard_formulas
from transit_dw.warehouse.models import read_project
from transit_dw.warehouse.sqltext import quote_name

# Computed when read, for one route, scenario or year at a time: whole, they run to many millions.
_TOO_LARGE = {
    "rpt_charging_load",
    "rpt_charging_site",
    "rpt_duty_timeline",
    "rpt_scenario_fleet",
    "rpt_segment_energy",
}


def write_tables(view: View, format: str, folder: Path) -> None:
    connection = view.reader.connection
    relations = connection.execute(
        """
        select table_name, bool_or(column_name = 'run_id')
        from information_schema.columns
        where table_catalog = current_database() and table_schema = 'main'
            and regexp_matches(table_name, '^(dim|fct|rpt)_')
        group by table_name
        """
    ).fetchall()
    project = read_project()
    ours = {*project.tables, *project.models}
    for name, is_by_run in relations:
        if name not in ours or name in _TOO_LARGE or (is_by_run and not view.has_run):
            continue
        where, params = ("where run_id = $1", [view.run_id]) if is_by_run else ("", [])
        frame = connection.sql(f"from {quote_name(name)} {where}", params=params).pl()
        if format == "parquet":
            frame.write_parquet(folder / f"{name}.parquet")
        else:
            lists = pl.selectors.list().cast(pl.List(pl.String)).list.join(" ")
            guard_formulas(frame.with_columns(lists)).write_csv(folder / f"{name}.csv")
