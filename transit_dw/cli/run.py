from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Option

from transit_dw.cli import options
from transit_dw.cli.output import make_printable, open_console, start_progress
from transit_dw.errors import InputError


def run(
    source: options.Source = None,
    config: options.Config = "default",
    cases: options.Cases = None,
    overrides: options.Overrides = None,
    db: options.Db = options.DEFAULT_DB,
    until: options.Until = "plan",
    solver: options.Solver = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    date: options.Date = None,
    elevation: options.Elevation = None,
    from_run: Annotated[
        int | None,
        Option(
            "--from-run",
            metavar="ID",
            help="What if: start from this run's study and the loaded timetable. "
            "--case then only names the new run.",
        ),
    ] = None,
    analyse: Annotated[
        bool,
        Option(
            "--analyse",
            help="Add the stress test and the values of information: three more solves.",
        ),
    ] = False,
    wait: options.Wait = options.DEFAULT_WAIT_S,
) -> None:
    """Plan the fleet, from timetable to audited plan."""
    progress = start_progress()
    from transit_dw.pipeline.request import Request
    from transit_dw.pipeline.running import run_request, run_what_if

    overrides = options.collect_overrides(overrides, solver, gap, time_limit)
    cases = cases or []
    if analyse and until != "plan":
        raise InputError("--analyse needs a plan. Leave out --until.")
    if from_run is None:
        request = Request.make(
            source,
            config=config,
            cases=cases,
            overrides=overrides,
            until=until,
            date=date,
            elevation=elevation,
        )
        attempt = run_request(request, db, wait, progress)
    elif source or date or elevation or config != "default" or until != "plan" or cases[1:]:
        raise InputError(
            "--from-run takes the source and study from the warehouse. Leave out SOURCE, "
            "--config, --date, --elevation and --until, and give at most one --case."
        )
    else:
        name = cases[0] if cases else "what-if"
        attempt = run_what_if(from_run, name, overrides, db, wait, progress)
    if analyse:
        from transit_dw.pipeline.analysing import analyse_run

        for run_id in attempt.run_ids:
            analyse_run(run_id, db, wait, progress)
    if attempt.run_ids:
        _print_summaries(db, attempt.run_ids)
    else:
        _print_network(db, until)


def _print_summaries(db: Path, run_ids: list[int]) -> None:
    from transit_dw.report import summarize_run
    from transit_dw.warehouse.reading import connect

    console = open_console()
    with closing(connect(db)) as connection:
        for run_id in run_ids:
            console.print(summarize_run(connection, run_id))


def _print_network(db: Path, until: str) -> None:
    from transit_dw.cli.query import print_table
    from transit_dw.warehouse.reading import connect

    with closing(connect(db)) as connection:
        ((name, is_synthetic),) = connection.sql(
            "select min(name), bool_or(is_synthetic) from dim_source"
        ).fetchall()
        label = " (synthetic)" if is_synthetic and "synthetic" not in name.lower() else ""
        console = open_console()
        console.print(f"{db} is up to date through the {until} stage, from {name}{label}.")
        for query in (
            "select schedule, count(distinct route_id) as routes, count(*) as trips, "
            "round(sum(distance_km))::bigint as distance_km "
            "from fct_trip group by all order by all",
            "select action, rule, count(*) as data_issues from fct_data_issue "
            "group by all order by all",
        ):
            result = connection.sql(query)
            if rows := result.fetchall():
                print_table(result.columns, rows)
        assumptions = connection.sql("select topic, detail from dim_assumption").fetchall()
        for topic, detail in assumptions:
            console.print(make_printable(f"Assumed, {topic}: {detail}"))
