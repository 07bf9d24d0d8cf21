from typing import Annotated

from typer import Option

from transit_dw.cli import options
from transit_dw.cli.output import make_printable, start_progress


def refresh(
    db: options.Db = options.DEFAULT_DB,
    keep: options.Keep = None,
    force: Annotated[
        bool, Option("--force", help="Accept a source that has expired or lost many trips.")
    ] = False,
    as_json: Annotated[
        bool, Option("--json", help="Print the attempt as JSON, also when it fails.")
    ] = False,
    wait: options.Wait = options.DEFAULT_WAIT_S,
) -> None:
    """Repeat the last run, redoing only what has changed."""
    progress = start_progress()
    from transit_dw.pipeline import refresh as refreshing
    from transit_dw.pipeline.attempts import Attempt

    attempt = Attempt(command="refresh")
    try:
        refreshing.refresh(db, attempt, force=force, keep=keep, wait_s=wait, progress=progress)
    finally:
        if as_json:
            print(attempt.model_dump_json(ensure_ascii=True))
    if not as_json:
        print(make_printable(attempt.message))
