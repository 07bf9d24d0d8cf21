"""Scenarios: choose how technology turns out, and see the plan in that future."""

from urllib.parse import quote

import polars as pl
from dash import html
from transit_dw.dashboards.cards import Card, Node, Page
from transit_dw.dashboards.figures import plan as figures
from transit_dw.dashboards.figures.base import MAIN
from transit_dw.dashboards.pages import charging
from transit_dw.dashboards.queries import scenarios as queries
from transit_dw.dashboards.reader import add_up
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import (
    make_button,
    make_graph,
    make_headline,
    make_notice,
    make_table,
)
from transit_dw.dashboards.words import PACES, TECHNOLOGIES, format_chance, sort_buses

from transit_dw.report.layout import Row, format_amount, format_range
from transit_dw.wording import count, join_words


def draw_future(view: View) -> Card:
    scenario, run = view.scenario, view.run
    year = scenario["diesel_free_year"]
    diesel = f"diesel ends in {year}" if year else f"diesel still runs in {run['end_year']}"
    cost = format_amount(scenario["discounted_cost_usd"], view.currency)
    answer = f"In this future the plan costs {cost}, and {diesel}"
    if run["scenarios"] == 1:
        return make_headline(answer, "This run has one scenario, so there is nothing to choose.")
    change = scenario["discounted_cost_usd"] - run["expected_cost_usd"]
    detail = (
        f"Scenario {scenario['label']} is one of {run['scenarios']:,}, with a chance of "
        f"{format_chance(scenario['probability'])}. It costs "
        f"{format_amount(abs(change), view.currency)} {'more' if change > 0 else 'less'} "
        "than expected."
    )
    if view.get("scenario") in (None, scenario["label"]):
        return make_headline(answer, detail)
    notice = make_notice("This run lacks the scenario in the link, so its most likely is shown.")
    return make_headline(answer, detail, notice)


def draw_tree(view: View) -> Card | None:
    if view.run["scenarios"] == 1:
        return None
    scenario = view.scenario
    path = scenario["label"].split("-")
    outcomes = queries.read_outcomes(view.reader, view.run_id, scenario["scenario_id"])
    first_years = _name_years(view.run["start_year"], outcomes["first_year"][0] - 1)
    root = html.Div(html.Div("Today's buses", className="node root"), className="nodes")
    columns: list[Node] = [html.Div([first_years, root], className="stage")]
    origin = 0.5
    for index, stage in enumerate(outcomes.partition_by("stage")):
        chosen = stage["outcome"].to_list().index(path[index])
        nodes = [_make_node(row, path, index) for row in stage.iter_rows(named=True)]
        years = _name_years(stage["first_year"][0], stage["last_year"][0])
        columns += [
            _make_branches(origin, len(nodes), chosen),
            html.Div([years, html.Div(nodes, className="nodes")], className="stage"),
        ]
        origin = (chosen + 0.5) / len(nodes)
    return Card(
        "Choose how technology turns out",
        "At each stage batteries and fuel cells improve at some pace, and the plan adapts.",
        [html.Div(html.Div(columns, className="branching"), className="scroll")],
        queries.read_scenarios(view.reader, view.run_id),
        controls=[make_extremes(view)],
    )


def make_extremes(view: View) -> Node:
    """A technology with one branch makes some of the four the same; each is offered once."""
    labels = {row["label"] for row in queries.read_extremes(view.reader, view.run_id)}
    buttons = [
        make_button(
            f"{PACES[label[0]].capitalize()} batteries, {PACES[label[1]]} fuel cells",
            {"scenario": label},
            is_on=label == view.scenario["label"],
        )
        for label in sorted(labels)
    ]
    return html.Div(buttons, className="chips")


def _name_years(first: int, last: int) -> Node:
    return html.H3(str(first) if first == last else f"{first}\N{EN DASH}{last % 100:02}")


def _make_node(row: Row, path: list[str], index: int) -> Node:
    battery, hydrogen = (PACES[letter] for letter in row["outcome"])
    text = [
        html.Span([html.Span("Battery "), battery], className="battery"),
        html.Span([html.Span("Fuel cell "), hydrogen], className="hydrogen"),
        html.Small(f"{row['probability']:.0%}"),
    ]
    label = "-".join([*path[:index], row["outcome"], *path[index + 1 :]])
    return make_button(text, {"scenario": label}, is_on=row["outcome"] == path[index], kind="node")


def _make_branches(origin: float, branches: int, chosen: int) -> Node:
    """Curves from the node chosen in one stage to each node of the next."""
    curves = []
    for branch in sorted(range(branches), key=lambda branch: branch == chosen):
        end = (branch + 0.5) / branches
        colour, width = (MAIN, 3) if branch == chosen else ("#c9ced6", 1.5)
        curves.append(
            f'<path d="M0 {origin} C.5 {origin} .5 {end} 1 {end}" fill="none" stroke="{colour}" '
            f'stroke-width="{width}" vector-effect="non-scaling-stroke"/>'
        )
    picture = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1" preserveAspectRatio="none">'
        f"{''.join(curves)}</svg>"
    )
    style = {"backgroundImage": f'url("data:image/svg+xml,{quote(picture)}")'}
    return html.Div(className="branches", style=style)


def _read_fleet(view: View) -> pl.DataFrame:
    return queries.read_fleet(view.reader, view.run_id, view.scenario["scenario_id"])


def _sum_by_technology(fleet: pl.DataFrame, *columns: str) -> pl.DataFrame:
    return fleet.group_by("year", "technology").agg(pl.sum(*columns)).sort("year", "technology")


def draw_turnover(view: View) -> Card:
    fleet = _read_fleet(view)
    totals = {name: add_up(fleet.filter(technology=name)["purchased"]) for name in TECHNOLOGIES}
    bought = [count(buses, f"{name} bus|es") for name, buses in totals.items() if buses]
    yearly = _sum_by_technology(fleet, "purchased", "salvaged")
    return Card(
        "Purchases and retirements",
        f"The plan buys {join_words(bought or ['no buses'])}.",
        [make_graph(figures.plot_by_technology(yearly, "purchased", "Buses a year"))],
        fleet,
        width="half",
    )


def draw_scenario_fleet(view: View) -> Card:
    yearly = _sum_by_technology(_read_fleet(view), "held")
    sizes = yearly.group_by("year").agg(pl.sum("held")).sort("year")["held"]
    return Card(
        "The fleet",
        f"It ends with {count(sizes[-1], 'bus|es')}, and is never above {max(sizes):,}.",
        [make_graph(figures.plot_by_technology(yearly, "held", "Buses"))],
        yearly,
        width="half",
    )


def draw_scenario_costs(view: View) -> Card:
    years = queries.read_years(view.reader, view.run_id, view.scenario["scenario_id"])
    invested, operated = (
        format_amount(add_up(years[column]), view.currency)
        for column in ("investment_usd", "operating_usd")
    )
    return Card(
        "Costs",
        f"Investment is {invested} and operation {operated}, undiscounted.",
        [make_graph(figures.plot_costs(years, view.currency))],
        years.select("year", "^.*_usd$", "emissions_t"),
        width="half" if view.run["scenarios"] > 1 else "full",
    )


def draw_cost_distribution(view: View) -> Card | None:
    if view.run["scenarios"] == 1:
        return None
    scenarios = queries.read_scenarios(view.reader, view.run_id)
    ranked = scenarios.sort("discounted_cost_usd")
    most_usd = ranked.filter(pl.col("probability").cum_sum() >= 0.9)["discounted_cost_usd"][0]
    figure = figures.plot_cost_distribution(
        scenarios,
        view.run["expected_cost_usd"],
        view.scenario["discounted_cost_usd"],
        view.currency,
    )
    return Card(
        "How sure is the cost?",
        f"Nine times in ten it is at most {format_amount(most_usd, view.currency)}, discounted.",
        [make_graph(figure)],
        scenarios,
        width="half",
    )


def draw_orders(view: View) -> Card | None:
    fleet = _read_fleet(view).filter(pl.col("purchased") > 0)
    if fleet.is_empty():
        return None
    start, length = view.run["start_year"], view.run["years_per_stage"]
    first_year = start + (pl.col("year") - start) // length * length
    stages = [
        pl.col("purchased")
        .filter(first_year == year)
        .sum()
        .replace(0, None)
        .alias(format_range(year, year + length - 1))
        for year in range(start, view.run["end_year"] + 1, length)
    ]
    table = fleet.group_by("bus").agg(*stages, in_all=pl.sum("purchased"))
    table = table.sort(pl.col("bus").cast(pl.Enum(sort_buses(table["bus"]))))
    return Card(
        "Which buses are bought",
        body=[make_table(table)],
        data=fleet.select("year", "bus", "purchased", "investment_usd"),
        note="Capacities are today's. A battery bought later holds more at the same mass.",
    )


PAGE = Page(
    "/scenarios",
    "Scenarios",
    [
        draw_future,
        draw_tree,
        draw_turnover,
        draw_scenario_fleet,
        draw_scenario_costs,
        draw_cost_distribution,
        draw_orders,
        charging.draw_load,
        charging.draw_sites,
    ],
)
