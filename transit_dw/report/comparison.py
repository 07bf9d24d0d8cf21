"""Runs side by side, as in the paper's sensitivity table and its four extreme scenarios."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import duckdb
from rich.console import Group, RenderableType

from transit_dw.errors import InputError
from transit_dw.report.layout import (
    WITHIN_GAPS,
    Row,
    fetch_rows,
    format_millions,
    format_share,
    make_heading,
    make_list,
    make_table,
    to_text,
)
from transit_dw.study import Study
from transit_dw.study.layers import is_by_year, suggest
from transit_dw.warehouse.origins import list_changed_origins

_SHOWN_KEYS = 6
_PURCHASES = ("diesel", "battery", "hydrogen")
_COSTS = ("investment_usd", "operating_usd")
_EXTREMES = """
    select
        extreme,
        sum(diesel_purchased) as diesel,
        sum(battery_purchased) as battery,
        sum(hydrogen_purchased) as hydrogen,
        sum(discount_factor * investment_usd) as investment_usd,
        sum(discount_factor * operating_usd) as operating_usd
    from rpt_extreme_scenario join rpt_scenario_year using (run_id, scenario_id)
    where run_id = $1
    group by extreme
    order by extreme
"""


def compare_runs(
    connection: duckdb.DuckDBPyConnection, names: Sequence[str] = ()
) -> RenderableType:
    """Compare runs, given by number or by case, with the first. None given: each case's latest."""
    runs = _choose_runs(connection, names)
    base = runs[0]
    if base["expected_cost_usd"] is None:
        raise InputError(f"Run {base['run_id']} has no plan to compare with. Name another first.")
    unit = f"million {base['currency']}"
    parts: list[RenderableType] = [
        to_text(f"Expected cost, in {unit}, discounted", "bold"),
        make_table(
            ["Run", "Case", "Scenarios", "Seconds", "Bound", "Cost", "Gap", "Change"],
            [_tabulate_cost(run, base) for run in runs],
            text=2,
        ),
    ]
    if any(is_within_gaps(run, base) for run in runs[1:]):
        parts.append(to_text(WITHIN_GAPS))
    parts += [
        make_heading(
            f"Buses bought and {unit} spent, discounted: run {base['run_id']}, then changes"
        ),
        make_table(
            ["Run", "Battery-hydrogen", *map(str.title, _PURCHASES), "Invested", "Operating"],
            *_tabulate_extremes(connection, runs),
            text=2,
        ),
    ]
    if len(runs) > 1:
        differences = [
            (f"Run {run['run_id']}", _describe_inputs(connection, run, base)) for run in runs[1:]
        ]
        parts += [make_heading(f"What differs from run {base['run_id']}"), make_list(differences)]
    if synthetic := [str(run["run_id"]) for run in runs if run["is_synthetic"]]:
        parts.append(make_heading(f"A SYNTHETIC city, not real data: run {', '.join(synthetic)}"))
    return Group(*parts)


def _choose_runs(connection: duckdb.DuckDBPyConnection, names: Sequence[str]) -> list[Row]:
    runs = fetch_rows(
        connection,
        "select *, run_id in (select run_id from dim_sweep_point) as is_swept "
        "from fct_run order by run_id",
    )
    if not runs:
        raise InputError("The warehouse has no runs to compare. Make some with `transit-dw run`.")
    latest = {run["case_name"]: run for run in runs}
    if not names:
        planned = [run for run in latest.values() if run["expected_cost_usd"] is not None]
        chosen = [run for run in planned if not run["is_swept"]]
        if len(chosen) == 1:  # What-ifs made with --set all have the same case.
            chosen = [run for run in runs if run["case_name"] == chosen[0]["case_name"]][-2:]
        return sorted(chosen or planned or runs, key=lambda run: run["case_name"] != "base")
    known = latest | {str(run["run_id"]): run for run in runs}
    for name in names:
        if name not in known:
            raise InputError(
                f"There is no run or case {name}.{suggest(name, list(latest))} "
                'List them with: transit-dw query "select run_id, case_name from fct_run"'
            )
    return list({known[name]["run_id"]: known[name] for name in names}.values())


def _tabulate_cost(run: Row, base: Row) -> list[str]:
    currency = "" if run["currency"] == base["currency"] else f" (in {run['currency']})"
    start = [str(run["run_id"]), run["case_name"] + currency, f"{run['scenarios']:,}"]
    if run["expected_cost_usd"] is None:
        return [*start, "", "", run["status"].replace("_", " "), "", ""]
    change = ""
    if run is not base:
        change = "n/a"
        if is_comparable(run, base):
            change = format_share(run["expected_cost_usd"] / base["expected_cost_usd"] - 1, "+")
            change += "*" * is_within_gaps(run, base)
    return [
        *start,
        f"{run['solve_seconds']:,.1f}",
        format_millions(run["lower_bound_usd"]),
        format_millions(run["expected_cost_usd"]),
        format_share(run["gap"]),
        change,
    ]


def is_comparable(run: Row, base: Row) -> bool:
    """Costs in another currency, or over other years, are not a change in cost."""
    same = all(run[name] == base[name] for name in ("currency", "start_year", "end_year"))
    return same and run["expected_cost_usd"] is not None and base["expected_cost_usd"] != 0


def is_within_gaps(run: Row, base: Row) -> bool:
    return is_comparable(run, base) and bool(
        run["lower_bound_usd"] < base["expected_cost_usd"]
        and base["lower_bound_usd"] < run["expected_cost_usd"]
    )


def _tabulate_extremes(
    connection: duckdb.DuckDBPyConnection, runs: list[Row]
) -> Iterator[list[list[str]]]:
    base = {row["extreme"]: row for row in fetch_rows(connection, _EXTREMES, runs[0]["run_id"])}
    yield [_tabulate_extreme(runs[0], row, "") for row in base.values()]
    for run in runs[1:]:
        if is_comparable(run, runs[0]):
            changes = [
                row | {n: row[n] - base[row["extreme"]][n] for n in (*_PURCHASES, *_COSTS)}
                for row in fetch_rows(connection, _EXTREMES, run["run_id"])
            ]
            yield [_tabulate_extreme(run, row, "+") for row in changes]


def _tabulate_extreme(run: Row, row: Row, sign: str) -> list[str]:
    return [
        str(run["run_id"]),
        row["extreme"],
        *(f"{row[name]:{sign},}" if row[name] else "0" for name in _PURCHASES),
        *(format_millions(row[name], sign) for name in _COSTS),
    ]


def _describe_inputs(connection: duckdb.DuckDBPyConnection, run: Row, base: Row) -> str:
    new, old = read_settings(run), read_settings(base)
    changes = [
        f"{key} = {json.dumps(new.get(key), ensure_ascii=False)}"
        for key in new | old
        if new.get(key) != old.get(key)
    ]
    if len(changes) > _SHOWN_KEYS:
        changes[_SHOWN_KEYS:] = [f"{len(changes) - _SHOWN_KEYS} more"]
    origins = list_changed_origins(connection, base["run_id"], run["run_id"])
    changes += [f"{topic}: {detail}" for topic, detail in origins.items()]
    return "; ".join(changes) or "nothing in the study or the timetable"


def read_settings(run: Row) -> dict[str, Any]:
    """By dotted key. A key that is newer than the run has the value that stands for its absence."""
    return dict(_flatten(Study.model_validate_json(run["study_json"]).model_dump(mode="json")))


def _flatten(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Dotted keys. A table by year counts as one value, as it does in a study file."""
    for name, value in table.items():
        if isinstance(value, dict) and not is_by_year(value):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value
