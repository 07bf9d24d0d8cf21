from contextlib import closing
from typing import Annotated

from typer import Option

from transit_dw.cli import options
from transit_dw.cli.output import make_printable
from transit_dw.errors import InputError, TransitError


def audit(
    db: options.Db = options.DEFAULT_DB,
    run: Annotated[
        int | None, Option("--run", metavar="ID", help="One run.  [default: all with a plan]")
    ] = None,
) -> None:
    """Check stored plans against every constraint, in SQL."""
    from transit_dw.warehouse.audit import audit_run
    from transit_dw.warehouse.reading import connect

    failed = 0
    with closing(connect(db)) as connection:
        runs = connection.execute(
            "select run_id, case_name from fct_run "
            "where (expected_cost_usd is not null or run_id in (select run_id from fct_year)) "
            "and run_id = coalesce(?, run_id) order by run_id",
            [run],
        ).fetchall()
        if not runs:
            wanted = "run" if run is None else f"run {run}"
            raise InputError(f"{db} has no {wanted} with a plan. Its runs are listed in fct_run.")
        for run_id, case_name in runs:
            findings = audit_run(connection, run_id)
            print(
                make_printable(f"Run {run_id} ({case_name}): {'FAILED' if findings else 'passed'}")
            )
            for finding in findings:
                line = f"  {finding.check}: {finding.rows:,} rows, such as {finding.example}"
                print(make_printable(line))
            failed += bool(findings)
    if failed:
        raise TransitError(f"{failed} of {len(runs)} runs failed the audit.")
