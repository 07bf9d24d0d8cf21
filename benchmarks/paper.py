"""Set a warehouse's Istanbul runs beside the paper's: print the tables and draw the figure.

    python benchmarks/paper.py WAREHOUSE [--figure docs/paper.svg]

The published figures here and in paper_base_case.csv are those of Karimi, Kocuk and Yüksel, "A
Dynamic Strategic Plan for the Transition to a Clean Bus Fleet using Multi-Stage Stochastic
Programming with a Case Study in Istanbul". Nothing is solved: a case with no run is left out.
"""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import duckdb
import polars as pl

import transit_dw

PUBLISHED_USD = {  # by case: the linear relaxation, and the rounded plan
    "base": (14_126_110_527, 14_154_103_467),
    "relaxed-budget": (13_586_698_671, 13_615_884_770),
    "strict-emissions": (14_133_211_491, 14_165_320_511),
    "cheap-hydrogen": (14_099_073_373, 14_129_697_437),
    "simplified": (14_111_317_685, 14_136_930_170),
    "three-by-two": (13_265_506_356, 13_288_586_164),
    "two-by-three": (14_111_360_587, 14_137_237_734),
    "three-by-three": None,
    "deterministic": (13_233e6, 13_256e6),
}
PUBLISHED_PURCHASES = {  # by case: change from base in diesel, battery and hydrogen buses bought
    "relaxed-budget": [(-1604, 1789, 0), (-1604, 1793, 0), (-1837, 2445, -1), (-2037, 2445, 0)],
    "strict-emissions": [(-2, 8, 0), (-2, 6, 0), (-472, 441, 1), (-672, 441, 0)],
    "cheap-hydrogen": [(11, -418, 367), (3, -6, 0), (-260, -2630, 2309), (-250, -18, 30)],
}
EXTREMES = ("Fast-Fast", "Fast-Slow", "Slow-Fast", "Slow-Slow")
PUBLISHED_START_YEAR = 2025
BY_YEAR = """
    select extreme as scenario, year, diesel_buses, battery_buses, hydrogen_buses,
        diesel_purchased, battery_purchased, hydrogen_purchased,
        discount_factor * investment_usd as investment_discounted_usd,
        discount_factor * operating_usd as operating_discounted_usd,
        discount_factor * salvage_usd as salvage_discounted_usd
    from rpt_extreme_scenario join rpt_scenario_year using (run_id, scenario_id)
    where run_id = ? order by scenario, year
"""
PANELS = (  # title, divisor, top of the axis, columns
    ("Buses held", 1, 8000, ("diesel_buses", "battery_buses", "hydrogen_buses")),
    (
        "Million USD, discounted",
        1e6,
        800,
        ("operating_discounted_usd", "investment_discounted_usd"),
    ),
)
COLOURS = {
    "diesel": "#555555",
    "battery": "#0072b2",
    "hydrogen": "#009e73",
    "operating": "#d55e00",
    "investment": "#cc79a7",
}
WIDTH, HEIGHT, MARGIN = 200, 170, 45


def print_table(headings: str, rows: Iterable[Iterable[str]]) -> None:
    columns = headings.split(" | ")
    print(f"| {headings} |\n|---|{'---:|' * (len(columns) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")
    print()


def list_costs(runs: dict[str, dict]) -> Iterator[list[str]]:
    def describe(bound: float, cost: float, base: float) -> list[str]:
        return [f"{cost / 1e9:.3f}", f"{1 - bound / cost:.2%}", f"{cost / base - 1:+.2%}"]

    for case, published in PUBLISHED_USD.items():
        if run := runs.get(case):
            base_usd = runs["base"]["expected_cost_usd"]
            ours = describe(run["lower_bound_usd"], run["expected_cost_usd"], base_usd)
            theirs = describe(*published, PUBLISHED_USD["base"][1]) if published else [""] * 3
            yield [f"`{case}`", f"{run['scenarios']:,}", *ours, *theirs]


def list_extremes(ours: pl.DataFrame, theirs: pl.DataFrame) -> Iterator[list[str]]:
    for extreme in EXTREMES:
        frames = [frame.filter(scenario=extreme) for frame in (ours, theirs)]
        money = [
            " / ".join(f"{frame[f'{name}_discounted_usd'].sum() / 1e9:.2f}" for frame in frames)
            for name in ("investment", "operating")
        ]
        ends = [frame.filter(pl.col("diesel_buses") > 100)["year"].max() + 1 for frame in frames]
        last = [
            " / ".join(f"{frame[name][-1]:,}" for frame in frames)
            for name in ("battery_buses", "hydrogen_buses")
        ]
        yield [extreme, *money, " / ".join(map(str, ends)), *last]


def list_purchases(by_case: dict[str, pl.DataFrame]) -> Iterator[list[str]]:
    def count(case: str, extreme: str) -> tuple[int, ...]:
        return by_case[case].filter(scenario=extreme).select(pl.col("^.*_purchased$").sum()).row(0)

    for case in (case for case in PUBLISHED_PURCHASES if case in by_case):
        for extreme, published in zip(EXTREMES, PUBLISHED_PURCHASES[case], strict=True):
            triples = zip(count(case, extreme), count("base", extreme), published, strict=True)
            cells = (
                f"{new - old:+,} / {theirs:+,}".replace("+0", "0") for new, old, theirs in triples
            )
            yield [f"`{case}`, {extreme}", *cells]


def list_analyses(connection: duckdb.DuckDBPyConnection, run_id: int) -> Iterator[list[str]]:
    query = "select scenarios_over, probability_over from fct_stress_test where run_id = ?"
    for scenarios, probability in connection.execute(query, [run_id]).fetchall():
        yield ["Scenarios over budget by more than 1%", f"{scenarios} of 256", "160 of 256"]
        yield ["Their probability", f"{probability:.2%}", "67.41%"]
    query = "from fct_information_value where run_id = ? order by measure"
    for row in connection.sql(query, params=[run_id]).pl().iter_rows(named=True):
        value = row["status"]
        if row["value_usd"] is not None:
            amounts = (row[f"{end}value_usd"] / 1e6 for end in ("", "min_", "max_"))
            value = "{:.0f} (proven: {:.0f} to {:.0f})".format(*amounts)
        yield [f"Value of {row['measure'].replace('_', ' ')}, million USD", value, "not given"]


def write_text(
    x: float, y: float, words: object, anchor: str = "middle", fill: str = "#222"
) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{fill}">{words}</text>'


def draw_panel(panel: tuple, ours: pl.DataFrame, theirs: pl.DataFrame) -> Iterator[str]:
    _, divisor, top, columns = panel

    def place(year: int, value: float) -> tuple[float, float]:
        return WIDTH * (year - PUBLISHED_START_YEAR) / 24, HEIGHT * (1 - value / top)

    for tick in range(0, top + 1, top // 4):
        _, y = place(0, tick)
        yield f'<path d="M0 {y:.1f}h{WIDTH}" stroke="#e2e2e2"/>'
        yield write_text(-5, y + 4, f"{tick:,}", "end")
    for year in range(PUBLISHED_START_YEAR, 2050, 10):
        yield write_text(place(year, 0)[0], HEIGHT + 15, year)
    for column in columns:
        for frame, style in ((theirs, 'stroke-dasharray="3 3"'), (ours, 'stroke-width="1.8"')):
            points = (place(year, value / divisor) for year, value in frame["year", column].rows())
            path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
            colour = COLOURS[column.partition("_")[0]]
            yield f'<polyline points="{path}" fill="none" stroke="{colour}" {style}/>'


def draw_figure(ours: pl.DataFrame, theirs: pl.DataFrame) -> Iterator[str]:
    width, height = 4 * (WIDTH + MARGIN) + 20, 2 * (HEIGHT + 75) + 30
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="#fff"/>'
    )
    for row, panel in enumerate(PANELS):
        top = 50 + row * (HEIGHT + 75)
        yield write_text(8, top - 32, f'<tspan font-weight="bold">{panel[0]}</tspan>', "start")
        for index, name in enumerate(column.partition("_")[0] for column in panel[3]):
            yield write_text(210 + 80 * index, top - 32, name, "start", COLOURS[name])
        for index, extreme in enumerate(EXTREMES):
            yield f'<g transform="translate({MARGIN + index * (WIDTH + MARGIN)} {top})">'
            yield write_text(WIDTH / 2, -8, extreme)
            yield from draw_panel(panel, *(f.filter(scenario=extreme) for f in (ours, theirs)))
            yield "</g>"
    key = "Solid: transit-dw. Dashed: the paper. A scenario names the battery's pace first."
    yield write_text(width / 2, height - 12, key) + "</svg>\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("warehouse", type=Path)
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    theirs = pl.read_csv(Path(__file__).with_name("paper_base_case.csv")).with_columns(
        pl.col("year") + PUBLISHED_START_YEAR - 1
    )
    with transit_dw.connect(options.warehouse) as connection:
        planned = connection.sql("from fct_run where gap is not null order by run_id").pl()
        runs = {run["case_name"]: run for run in planned.iter_rows(named=True)}
        if "base" not in runs:
            sys.exit(f"{options.warehouse} has no run of the base case.")
        by_case = {
            case: connection.sql(BY_YEAR, params=[runs[case]["run_id"]]).pl()
            for case in ("base", *PUBLISHED_PURCHASES)
            if case in runs
        }
        analyses = list(list_analyses(connection, runs["base"]["run_id"]))
    print_table(
        "Case | Scenarios | Cost | Gap | Change | Paper: cost | gap | change", list_costs(runs)
    )
    print_table(
        "Ours / the paper's | Investment | Operation | At most 100 diesel buses from "
        "| Battery buses in 2049 | Hydrogen buses in 2049",
        list_extremes(by_case["base"], theirs),
    )
    print_table("Ours / the paper's | Diesel | Battery | Hydrogen", list_purchases(by_case))
    print_table("Analysis | Ours | Paper", analyses)
    if options.figure:
        options.figure.write_text("\n".join(draw_figure(by_case["base"], theirs)), "utf-8")


if __name__ == "__main__":
    main()
