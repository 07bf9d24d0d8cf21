"""A run as a workbook, a printable report or plain tables."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from transit_dw.dashboards.drawing import with_views
from transit_dw.dashboards.view import Settings, View
from transit_dw.errors import InputError
from transit_dw.export.report import write_report
from transit_dw.export.tables import write_tables
from transit_dw.export.workbook import write_workbook


def export_run(db: Path, run_id: int | None, format: str, out: Path) -> str:
    """Returns what was written, in words. A failure leaves what was at `out` as it was."""
    is_folder = format in ("csv", "parquet")
    if out.exists() and out.is_dir() != is_folder:
        raise InputError(
            f"{out} is {'a file' if is_folder else 'a folder'}, and --format {format} writes "
            f"{'a folder of tables' if is_folder else 'one file'}. Give --out another name."
        )
    if out.suffix == ".duckdb" or (out.exists() and db.exists() and out.samefile(db)):
        raise InputError(f"{out} would replace a warehouse. Give --out another name.")

    def write(make_view: Callable[[], View]) -> str:
        view = make_view()
        _check_run(view, run_id, needs_plan=not is_folder)
        folder = out if is_folder else out.parent
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".export-", dir=folder) as name:
            scratch = Path(name)
            if is_folder:
                write_tables(view, format, scratch)
            else:
                (write_workbook if format == "xlsx" else write_report)(view, scratch / out.name)
            written = sorted(scratch.iterdir())
            for path in written:
                path.replace(folder / path.name)
        what = f"{len(written)} tables" if is_folder else "the plan"
        return what + (f" of run {view.run_id} ({view.run['case_name']})" if view.has_run else "")

    try:
        return with_views(Settings(db), {} if run_id is None else {"run": str(run_id)}, write)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror or error}.") from None


def _check_run(view: View, run_id: int | None, *, needs_plan: bool) -> None:
    if run_id is not None and not (view.has_run and view.run_id == run_id):
        raise InputError(
            f"There is no run {run_id}. "
            'List them with: transit-dw query "select run_id, case_name from fct_run"'
        )
    if needs_plan and not view.has_run:
        raise InputError("The warehouse has no plan yet. Make one with `transit-dw run`.")
    if needs_plan and not view.has_plan:
        raise InputError(f"Run {view.run_id} has no plan. Name another with --run.")
