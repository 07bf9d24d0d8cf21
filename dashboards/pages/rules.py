"""Cards for a study's options: mandates and infrastructure. Without the option there is no card."""

import polars as pl
from transit_dw.dashboards.cards import Card
from transit_dw.dashboards.figures.plan import plot_capacity
from transit_dw.dashboards.queries import plan as queries
from transit_dw.dashboards.reader import add_up
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import make_graph, make_table

from transit_dw.report.layout import format_amount, format_range


def draw_mandates(view: View) -> Card | None:
    rules = queries.read_compliance(view.reader, view.run_id)
    if rules.is_empty():
        return None
    lead = "The plan meets every mandate in every scenario."
    if broken := rules.filter(~pl.col("met")).height:
        lead = f"The plan breaks {broken} of {rules.height} rules in some scenario."
    return Card(
        "Compliance with the mandates",
        lead,
        [make_table(_merge_years(rules))],
        rules,
        note="Shares are of zero-emission buses. A dash: no bus is bought in those years.",
    )


def _merge_years(rules: pl.DataFrame) -> pl.DataFrame:
    """Yearly rules with the same share become one row. A rule over a period keeps its own."""
    is_yearly = pl.col("first_year") == pl.col("last_year")
    continues = (
        is_yearly
        & is_yearly.shift()
        & (pl.col("first_year").diff() == 1)
        & (pl.col("mandate") == pl.col("mandate").shift())
        & (pl.col("required_share").diff() == 0)
    )
    merged = rules.group_by((~continues).fill_null(True).cum_sum().alias("row")).agg(
        pl.col("mandate", "required_share", "first_year").first(),
        pl.col("min_share").min(),
        pl.col("last_year", "max_share").max(),
        pl.col("met").all(),
        rules=pl.len(),
    )
    return pl.DataFrame(
        {
            "mandate": row["mandate"],
            "years": format_range(row["first_year"], row["last_year"])
            + (", each year" if row["rules"] > 1 else ""),
            "required_share": row["required_share"],
            "worst_share": row["min_share"],
            "best_share": row["max_share"],
            "met": row["met"],
        }
        for row in merged.sort("row").iter_rows(named=True)
    )


def draw_grid(view: View) -> Card | None:
    return _draw_capacity(view, "grid", "Grid connection", "battery")


def draw_hydrogen_supply(view: View) -> Card | None:
    return _draw_capacity(view, "hydrogen", "Hydrogen supply", "hydrogen")


def _draw_capacity(view: View, kind: str, title: str, technology: str) -> Card | None:
    every_kind = queries.read_infrastructure(view.reader, view.run_id)
    needed = every_kind.filter(pl.col("max_needed").max().over("kind") > 0)
    years = needed.filter(kind=kind)
    if years.is_empty():
        return None
    peak = years.sort("max_needed").row(-1, named=True)
    lead = (
        f"The plan provides up to {peak['max_needed']:,.0f} {peak['unit']} for {technology} buses."
    )
    if cost_usd := add_up(years["investment_usd"]):
        lead += f" Adding capacity is expected to cost {format_amount(cost_usd, view.currency)}."
    elif add_up(years["added"]):
        lead += " The study puts no price on the capacity added."
    note = "It is sized for all chargers at full power, not for the simulated load."
    if kind == "hydrogen":
        note = (
            "On the routes that the plan gives them, they use at most "
            f"{queries.read_peak_hydrogen(view.reader, view.run_id):,.0f} kg a day."
        )
    return Card(
        title,
        lead,
        [make_graph(plot_capacity(years, technology), 260)],
        years,
        note=note,
        width="half" if needed["kind"].n_unique() > 1 else "full",
    )
