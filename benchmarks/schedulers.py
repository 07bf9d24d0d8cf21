"""Buses and chargers needed under Algorithm 1 and the layover scheduler, beside the exact bound.

    python benchmarks/schedulers.py REAL_DATA

REAL_DATA holds `istanbul/` and `gtfs/`. Both schedulers run under the `default` study.
"""

import argparse
import datetime as dt
import tempfile
from pathlib import Path

import transit_dw

SOURCES = {
    "Istanbul": ("istanbul", None),
    "Vilnius": ("gtfs/vilnius.zip", dt.date(2015, 9, 4)),
    "St. Louis": ("gtfs/stlouis.zip", dt.date(2024, 3, 18)),
    "Barrie": ("gtfs/barrie.zip", dt.date(2026, 2, 17)),
}
VERSIONS = ("diesel-12m", "fast-12m-210", "overnight-12m-490")
TOTALS = """
    select version_id, round(sum(buses))::integer, round(sum(minimum_buses))::integer,
        sum(deadhead_km) / sum(distance_km)
    from fct_route_simulation
    where season = 'winter' and capacity_multiplier = 1 and buses is not null
    group by version_id
"""
CHARGERS = """
    select chargers, buses from fct_charger_ratio
    where version_id = 'fast-12m-210' and capacity_multiplier = 1
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real_data", type=Path)
    folder = parser.parse_args().real_data
    print("| Day | Version | Algorithm 1 | Layover | Saved | Bound | Above it | Empty km |")
    print("|---|---|---:|---:|---:|---:|---:|---:|")
    fleets, chargers = [], {city: [] for city in SOURCES}
    for city, (source, date) in SOURCES.items():
        totals = {}
        with tempfile.TemporaryDirectory() as scratch:
            db = Path(scratch) / "schedulers.duckdb"
            for scheduler in ("greedy", "layover"):
                settings = ["horizon.stages=1", "gtfs.include_trolleybuses=true"]
                settings.append(f"simulator.scheduler={scheduler}")
                transit_dw.run(
                    folder / source, overrides=settings, date=date, db=db, until="simulate"
                )
                with transit_dw.connect(db) as connection:
                    totals[scheduler] = {
                        row[0]: row[1:] for row in connection.sql(TOTALS).fetchall()
                    }
                    chargers[city] += connection.sql(CHARGERS).fetchall()
                    check = connection.sql(
                        "select diesel_buses, peak_blocks from rpt_fleet_check limit 1"
                    ).fetchall()
        fleets.append((city, *check[0]))
        for version in VERSIONS:
            greedy, bound, greedy_empty = totals["greedy"][version]
            layover, _, layover_empty = totals["layover"][version]
            print(
                f"| {city} | `{version}` | {greedy:,} | {layover:,} | {greedy - layover:,} | "
                f"{bound:,} | {layover / bound - 1:.1%} | "
                f"{greedy_empty:.1%} to {layover_empty:.1%} |"
            )
    print("\n| Day | Diesel buses | Peak blocks | Difference |\n|---|---:|---:|---:|")
    for city, buses, blocks in fleets:
        if blocks:
            print(f"| {city} | {buses:,} | {blocks:,} | {buses / blocks - 1:+.0%} |")
    print("\n| Day | Algorithm 1 | Layover |\n|---|---:|---:|")
    for city, counts in chargers.items():
        print(f"| {city} | {' | '.join(f'{n:,} for {buses:,} buses' for n, buses in counts)} |")


if __name__ == "__main__":
    main()
