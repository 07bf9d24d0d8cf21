from contextlib import closing
from typing import Annotated

from typer import Option

from transit_dw.cli import options
from transit_dw.cli.output import open_console, start_progress


def sweep(
    source: options.Source = None,
    vary: Annotated[
        list[str] | None,
        Option(
            "--vary", metavar="KEY=A,B,C", help="A key of the study and its values; repeatable."
        ),
    ] = None,
    one_at_a_time: Annotated[
        bool, Option("--one-at-a-time", help="Change each key alone, not in every combination.")
    ] = False,
    scheduler: Annotated[
        str | None,
        Option(
            "--scheduler", metavar="ADDRESS", help="A Dask scheduler.  [default: local workers]"
        ),
    ] = None,
    workers: Annotated[
        int | None,
        Option("--workers", metavar="N", min=1, help="Local workers.  [default: one a core]"),
    ] = None,
    config: options.Config = "default",
    cases: options.Cases = None,
    overrides: options.Overrides = None,
    db: options.Db = options.DEFAULT_DB,
    solver: options.Solver = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    date: options.Date = None,
    elevation: options.Elevation = None,
    wait: options.Wait = options.DEFAULT_WAIT_S,
) -> None:
    """Solve the study at many settings. The same command resumes."""
    progress = start_progress()
    from transit_dw.pipeline.request import Request
    from transit_dw.pipeline.sweeping import run_sweep
    from transit_dw.report import summarize_sweep
    from transit_dw.warehouse.reading import connect

    overrides = options.collect_overrides(overrides, solver, gap, time_limit)
    request = Request.make(
        source,
        config=config,
        cases=cases or [],
        overrides=overrides,
        date=date,
        elevation=elevation,
    )
    sweep_ids = run_sweep(
        request,
        vary or [],
        db,
        one_at_a_time=one_at_a_time,
        scheduler=scheduler,
        workers=workers,
        wait_s=wait,
        progress=progress,
    )
    with closing(connect(db)) as connection:
        for sweep_id in sweep_ids:
            open_console().print(summarize_sweep(connection, sweep_id))
