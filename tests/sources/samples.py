# ruff: noqa: RUF001
"""A tiny made-up network in clean files, and ways to read it."""

import csv
import io
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from transit_dw.sources.files import SizeLimit, Source, SourceFile
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.network import RawNetwork
from transit_dw.sources.timetable import read_timetable
from transit_dw.sources.vehicles import read_vehicles
from transit_dw.study.network import Network

TRIPS = """\
schedule,trip_id,route_code,variant_code,start_time,end_time,distance_km,depot,length_group
weekday,001,7Ş,7Ş-out,06:00,06:10,3.5,Çınar Garajı,11-14
weekday,002,7Ş,7Ş-in,06:20,06:31,3.5,Çınar Garajı,11-14
weekday,003,7Ş,7Ş-out,18:05,18:15,3.5,Çınar Garajı,11-14
weekday,004,09,009,07:30,07:36,2.25,Doğu,8-9
weekday,005,09,009,25:10,25:16,2.25,Doğu,8-9
"""
STOPS = """\
variant_code,stop_order,stop_code,stop_name,latitude,longitude,elevation_m
7Ş-out,1,01,İskele,41.000125,29.000125,10.5
7Ş-out,2,02,Şehir Müzesi,41.010125,29.000125,32.5
7Ş-out,3,03,Göl Yolu,41.030125,29.000125,21
7Ş-in,1,03,Göl Yolu,41.030125,29.000125,21
7Ş-in,2,02,Şehir Müzesi,41.010125,29.000125,32.5
7Ş-in,3,01,İskele,41.000125,29.000125,10.5
009,1,01,İskele,41.000125,29.000125,10.5
009,2,04,Dağ Kapısı,41.000125,29.025125,60
"""
VEHICLES = """\
vehicle_id,count,depot,brand,model,model_year,length_group,fuel
A1,1,Çınar Garajı,Make,One,2015,11-14,diesel
A2,1,Çınar Garajı,Make,One,2023,11-14,electric
B1,3,Doğu,Make,Two,2018,8-9,cng
"""
TABLES = {"trips": TRIPS, "stop_sequences": STOPS, "vehicles": VEHICLES}


def make_settings(**keys: Any) -> Network:
    return Network(average_speed_km_per_h=20, **keys)


def make_file(name: str, content: str | bytes, max_mb: int = 100) -> SourceFile:
    data = content.encode() if isinstance(content, str) else content
    return SourceFile(name, len(data), lambda: data, SizeLimit(max_mb))


def read_network(settings: Network | None = None, **tables: str | bytes) -> RawNetwork:
    """Read the sample, with some of its tables replaced."""
    settings = settings or make_settings()
    files = tuple(make_file(f"{name}.csv", text) for name, text in (TABLES | tables).items())
    source = Source("sample", files)
    network = read_timetable(source, settings)
    network.vehicles = read_vehicles(source.require("vehicles"), network.ledger, settings)
    return network


def list_content(network: RawNetwork) -> list[list[tuple[Any, ...]]]:
    """The rows, apart from where they stood."""
    frames = (network.trips, network.stop_sequences, network.vehicles)
    return [frame.drop("source_file", "line").rows() for frame in frames]


def list_issues(issues: Ledger | pl.DataFrame) -> list[tuple[Any, ...]]:
    frame = issues.issues if isinstance(issues, Ledger) else issues
    return frame.select("line", "rule", "action").sort("line", "rule").rows()


def write_tables(folder: Path, **tables: str | bytes | None) -> Path:
    """Write the sample, with some of its tables replaced or, for None, absent."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (TABLES | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return folder


def split_rows(text: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text)))


def make_zip(members: Mapping[str, str | bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def make_workbook(sheets: Mapping[str, Sequence[Sequence[str]]], top: int = 0) -> bytes:
    """Cells as Excel holds them once typed: times are parts of a day, and numbers numbers."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as workbook:
        clock = workbook.add_format({"num_format": "[h]:mm"})
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, cells in enumerate(rows, top):
                for column, cell in enumerate(cells):
                    hours, colon, minutes = cell.partition(":")
                    if colon and hours.isdigit():
                        sheet.write(row, column, (int(hours) + int(minutes) / 60) / 24, clock)
                    elif cell.replace(".", "").isdigit() and not cell.startswith("0"):
                        sheet.write(row, column, float(cell))
                    else:
                        sheet.write(row, column, cell)
    return buffer.getvalue()
