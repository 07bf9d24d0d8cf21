"""The results of a sweep, one line a point."""

import duckdb
from rich.console import Group, RenderableType

from transit_dw.report.layout import (
    WITHIN_GAPS,
    Row,
    fetch_rows,
    format_millions,
    format_share,
    make_table,
    to_text,
)


def summarize_sweep(connection: duckdb.DuckDBPyConnection, sweep_id: int) -> RenderableType:
    rows = fetch_rows(
        connection,
        "select s.*, p.points, r.currency, r.is_synthetic from rpt_sensitivity as s "
        "join dim_sweep_point as p using (sweep_id, run_id) join fct_run as r using (run_id) "
        "where sweep_id = $1 order by p.point, s.key",
        sweep_id,
    )
    points: dict[int, list[Row]] = {}
    for row in rows:
        points.setdefault(row["run_id"], []).append(row)
    first = rows[0]
    title = f"Sweep {sweep_id}: {len(points)} of {first['points']} points"
    title += " on a SYNTHETIC city, not real data" * bool(first["is_synthetic"])
    parts: list[RenderableType] = [
        to_text(f"{title}; expected cost in million {first['currency']}, discounted", "bold"),
        make_table(
            ["Run", "Settings", "Cost", "Gap", "Change", "Diesel-free by"],
            map(_tabulate_point, points.values()),
            text=2,
        ),
    ]
    if any(map(_is_within_gaps, rows)):
        parts.append(to_text(WITHIN_GAPS))
    return Group(*parts)


def _tabulate_point(settings: list[Row]) -> list[str]:
    point = settings[0]
    start = [str(point["run_id"]), " ".join(f"{row['key']}={row['value']}" for row in settings)]
    if point["expected_cost_usd"] is None:
        return [*start, point["status"].replace("_", " "), "", "", ""]
    change = format_millions(point["change_usd"], "+") + "*" * _is_within_gaps(point)
    return [
        *start,
        format_millions(point["expected_cost_usd"]),
        format_share(point["gap"]),
        "baseline" if point["is_baseline"] else change,
        str(point["latest_diesel_free_year"] or "not reached"),
    ]


def _is_within_gaps(point: Row) -> bool:
    return point["change_usd"] is not None and point["min_change_usd"] < 0 < point["max_change_usd"]
