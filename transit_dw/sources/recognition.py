"""Recognise a source's format, and hand it to its reader."""

import dataclasses
import datetime
from collections.abc import Callable
from pathlib import Path

from transit_dw.errors import InputError
from transit_dw.sources.binary import list_sheets
from transit_dw.sources.download import fetch, hide_secrets, is_url
from transit_dw.sources.files import TABLE_SUFFIXES, Source, SourceFile, list_zip, open_source
from transit_dw.sources.fingerprint import IETT
from transit_dw.sources.network import RawNetwork
from transit_dw.sources.synthetic import generate_city
from transit_dw.sources.timetable import read_timetable
from transit_dw.sources.vehicles import read_vehicles
from transit_dw.study import Study

_MAX_WORKBOOKS = 5
_TABLES = ("trips", "stopsequences", "vehicles")  # as SourceFile.stem spells them


def read_source(
    source: str | None,
    study: Study,
    date: datetime.date | None,
    cache_dir: Path,
    progress: Callable[[str], None],
) -> RawNetwork:
    """Read a folder, zip, workbook or URL; IETT's services; or, for None, the synthetic city."""
    settings, vehicles = study.network, None
    if source is None:
        network = generate_city(settings.synthetic_routes, study.horizon.start_year)
    elif source == IETT:
        from transit_dw.sources.iett import read_iett

        network = read_iett(study, date, cache_dir, progress)
    else:
        files = _open(source, cache_dir, settings.max_input_mb)
        network, vehicles = _read_files(files, study, date)
    if date and network.kind in ("tables", "synthetic"):
        raise InputError(
            f"--date picks a day from a calendar, and {network.name} has none. Leave it out; "
            "seasons.<season>.schedule in the study picks among a table's schedules."
        )
    if settings.vehicles:
        vehicles = _open_vehicles(settings.vehicles, settings.max_input_mb)
    if vehicles:
        network.vehicles = read_vehicles(vehicles, network.ledger, settings)
    return network


def _open(source: str, cache_dir: Path, max_mb: int) -> Source:
    if is_url(source):
        files = open_source(fetch(source, cache_dir, max_mb).path, max_mb)
        files = dataclasses.replace(files, name=hide_secrets(source))
    else:
        files = open_source(Path(source), max_mb)
    if _is_gtfs(files) or (files.find_all("trips") and files.find_all("stop_sequences")):
        return files
    # The tables may be sheets of a workbook, or lie in the only zip.
    found = list(files.files)
    for workbook in [file for file in found if file.suffix == ".xlsx"][:_MAX_WORKBOOKS]:
        sheets = list_sheets(workbook)
        if workbook.stem not in _TABLES or any(sheet.stem == workbook.stem for sheet in sheets):
            found.remove(workbook)
            found += sheets
    zips = [file for file in found if file.suffix == ".zip"]
    return Source(files.name, (*found, *(list_zip(zips[0]) if len(zips) == 1 else ())))


def _is_gtfs(files: Source) -> bool:
    if files.find_all("stop_sequences"):
        return False
    has_stop_times = files.find_all("stop_times", (*TABLE_SUFFIXES, ".zip"))
    return bool(has_stop_times or (files.find_all("routes") and files.find_all("stops")))


def _read_files(
    files: Source, study: Study, date: datetime.date | None
) -> tuple[RawNetwork, SourceFile | None]:
    if _is_gtfs(files):
        from transit_dw.sources.gtfs import read_gtfs

        return read_gtfs(files, study, date), _find_vehicles_beside_gtfs(files)
    if not files.find_all("trips") and not files.find_all("stop_sequences"):
        raise InputError(
            f"{files.name} is neither a GTFS feed (stop_times.txt and the rest) nor table input "
            f"(trips and stop_sequences, as CSV, xlsx or Parquet). {files.describe()}"
        )
    return read_timetable(files, study.network), files.find("vehicles")


def _find_vehicles_beside_gtfs(files: Source) -> SourceFile | None:
    # An extension of GTFS has a vehicles.txt of its own, with other columns.
    ours = tuple(file for file in files.files if file.suffix != ".txt")
    return Source(files.name, ours).find("vehicles")


def _open_vehicles(path: Path, max_mb: int) -> SourceFile:
    if not path.is_file():
        raise InputError(f"network.vehicles: there is no file {path}.")
    files = open_source(path, max_mb)
    file = files.files[0] if len(files.files) == 1 else files.require("vehicles")
    sheets = list_sheets(file) if file.suffix == ".xlsx" else []
    return Source(files.name, tuple(sheets)).find("vehicles") or file
