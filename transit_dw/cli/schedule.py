import re
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from transit_dw import schedule as scheduling
from transit_dw.cli import options
from transit_dw.errors import InputError
from transit_dw.paths import expand_home


def schedule(
    db: options.Db = options.DEFAULT_DB,
    format: Annotated[
        Literal["cron", "systemd"], Option("--format", help="A crontab line, or two user units.")
    ] = "cron",
    every: Annotated[
        Literal["day", "week", "month"], Option("--every", help="Weeks start on Monday.")
    ] = "day",
    at: Annotated[str, Option("--at", metavar="HH:MM", help="Local time.")] = "04:00",
    keep: options.Keep = None,
    out: Annotated[
        Path | None, Option("--out", metavar="FOLDER", help="Write the systemd units there.")
    ] = None,
) -> None:
    """Print cron or systemd entries for a regular refresh."""
    from transit_dw.warehouse.reading import require_warehouse

    time = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", at)
    if not time:
        raise InputError(f"--at {at} is not a time of day. Write it as 04:00.")
    if out and format != "systemd":
        raise InputError("--out is for --format systemd. A crontab line is printed.")
    db = expand_home(db).absolute()
    require_warehouse(db)
    plan = scheduling.Schedule(sys.executable, db, every, int(time[1]), int(time[2]), keep)
    if format == "cron":
        print(scheduling.format_cron(plan))
    elif out:
        _write_units(scheduling.format_systemd(plan), expand_home(out))
    else:
        units = scheduling.format_systemd(plan)
        print("\n".join(f"# {name}\n{text}" for name, text in units.items()), end="")


def _write_units(units: dict[str, str], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in units.items():
            (folder / name).write_text(text, "utf-8")
            print(folder / name)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}.") from None
