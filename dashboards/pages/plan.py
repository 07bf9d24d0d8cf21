"""The plan: what to buy now, what it costs, and when diesel ends."""

import polars as pl
from transit_dw.dashboards.cards import Card, Page
from transit_dw.dashboards.figures import plan as figures
from transit_dw.dashboards.pages import rules
from transit_dw.dashboards.queries import plan as queries
from transit_dw.dashboards.queries import runs
from transit_dw.dashboards.reader import add_up
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import (
    make_graph,
    make_headline,
    make_list,
    make_stats,
    make_table,
)
from transit_dw.dashboards.words import TECHNOLOGIES, sort_buses

from transit_dw.report.layout import Row, format_amount, format_millions, format_range
from transit_dw.report.summary import describe_diesel
from transit_dw.wording import count, join_words

INVESTMENT = (
    "A battery bus's investment includes its share of a charger, and the present value of its "
    "mid-life battery and drive."
)
_FIRST_YEARS = 5
_STOPPED = {"time_limit": " The search hit its time limit.", "interrupted": " It was cut short."}


def draw_answer(view: View) -> Card:
    run = runs.read_outcome(view.reader, view.run)
    years = queries.read_years(view.reader, view.run_id)
    all_diesel_t = add_up(years["all_diesel_emissions_t"])
    avoided_t = all_diesel_t - run["emissions_t"]
    low, high, cost, bound = (
        format_amount(run[column], view.currency)
        for column in ("min_cost_usd", "max_cost_usd", "expected_cost_usd", "lower_bound_usd")
    )
    spread = "" if low == high else f"From {low} to {high}. "
    share = f"{avoided_t / all_diesel_t:.0%} less" if all_diesel_t else "No less"
    stats = [
        ("Expected cost", cost, f"{spread}Discounted to {run['start_year']}."),
        ("Diesel ends", name_diesel_end(run), describe_diesel(run)),
        (
            "CO₂ avoided",
            format_amount(avoided_t, "t"),
            f"{share} from tailpipes than if diesel ran everything.",
        ),
        (
            "Proven gap",
            f"{run['gap']:.2%}",
            f"No plan's expected cost can be below {bound}.{_STOPPED.get(run['status'], '')}",
        ),
    ]
    scope = f"The plan for {format_range(run['start_year'], run['end_year'])}"
    if run["scenarios"] > 1:
        scope += f", ready for {run['scenarios']:,} futures of battery and fuel-cell technology"
    return make_headline(say_what_to_buy(view), f"{scope}.", make_stats(stats))


def name_diesel_end(run: Row) -> str:
    earliest, latest = run["earliest_diesel_free_year"], run["latest_diesel_free_year"]
    if earliest is None:
        return f"After {run['end_year']}"
    return f"{earliest} or later" if latest is None else format_range(earliest, latest)


def say_what_to_buy(view: View) -> str:
    certain = queries.read_purchases(view.reader, view.run_id).filter(stage=1)
    if certain.is_empty():
        return f"Buy no buses before {view.run['start_year'] + view.run['years_per_stage']}"
    year = certain["year"][0]
    bought = {
        technology: add_up(certain.filter(year=year, technology=technology)["purchased"])
        for technology in TECHNOLOGIES
    }
    most_first = sorted(bought.items(), key=lambda item: -item[1])
    buses = join_words(count(n, f"{name} bus|es") for name, n in most_first if n)
    ordered = queries.count_ordered(view.reader, view.run_id, year)
    placed = f", of which {ordered:,.0f} on order" if ordered else ""
    if year == view.run["start_year"]:
        return f"Buy {buses} in {year}{placed}"
    return f"Buy nothing until {year}, then {buses}{placed}"


def draw_buy_now(view: View) -> Card:
    shown = min(view.run["years_per_stage"], _FIRST_YEARS)
    years = queries.read_years(view.reader, view.run_id).head(shown)
    purchases = queries.read_purchases(view.reader, view.run_id)
    purchases = purchases.filter(pl.col("year").is_in(years["year"].to_list()))
    retirements = queries.read_retirements(view.reader, view.run_id)

    def count_by_year(frame: pl.DataFrame, column: str) -> list[str | None]:
        sums = (add_up(frame.filter(year=year)[column]) for year in years["year"])
        return [f"{buses:,.0f}" if buses else None for buses in sums]

    def in_millions(column: str) -> list[str]:
        return [format_millions(usd) or "no limit" for usd in years[column]]

    rows = [
        [bus, *count_by_year(purchases.filter(bus=bus), "purchased")]
        for bus in sort_buses(purchases["bus"])
    ]
    totals = [
        ["Buses bought", *count_by_year(purchases, "purchased")],
        ["Buses retired", *count_by_year(retirements, "salvaged")],
        [f"Invested, million {view.currency}", *in_millions("investment_usd")],
        [f"Budget, million {view.currency}", *in_millions("budget_usd")],
    ]
    schema = dict.fromkeys(["Bus", *map(str, years["year"])], pl.String)
    table = pl.DataFrame(rows + totals, schema=schema, orient="row")
    lead = "These orders are the same in every scenario." if view.run["scenarios"] > 1 else ""
    return Card(
        "What to buy now",
        lead,
        [make_table(table, text_columns=1, total_rows=len(totals))],
        purchases.select("year", "bus", "purchased", "investment_usd"),
        note="Fast buses recharge at terminals during the day; overnight buses only at the depot. "
        + INVESTMENT,
        width="half",
    )


def draw_fleet_mix(view: View) -> Card:
    mix = queries.read_fleet_mix(view.reader, view.run_id)
    last = mix.filter(year=view.run["end_year"])
    clean = add_up(last.filter(pl.col("technology") != "diesel")["held"]) / add_up(last["held"])
    is_idle = not queries.read_years(view.reader, view.run_id)["diesel_probability"][-1]
    idle = " The diesel ones left stand idle." if is_idle and clean < 1 - 1e-9 else ""
    verb = "is expected to have" if view.run["scenarios"] > 1 else "has"
    return Card(
        "The fleet over the years",
        f"In {view.run['end_year']} the fleet {verb} {count(add_up(last['held']), 'bus|es')}, "
        f"{_format_share(clean)} of them zero-emission.{idle}",
        [make_graph(figures.plot_by_technology(mix, "held", "Buses"))],
        mix,
        width="half",
    )


def _format_share(share: float) -> str:
    """Nearly all must not read as all."""
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def draw_spending(view: View) -> Card:
    years = queries.read_years(view.reader, view.run_id)
    total = format_amount(add_up(years["investment_usd"]), view.currency)
    lead = f"Expected investment is {total}, undiscounted."
    if years["budget_usd"].count():
        tight = years.filter(pl.col("investment_usd") >= 0.95 * pl.col("budget_usd"))
        lead += f" It takes 95% or more of the budget in {tight.height} of {years.height} years."
    return Card(
        "Spending against the budget",
        lead,
        [make_graph(figures.plot_spending(years, view.currency))],
        years.select("year", "^(min_|max_)?investment_usd$", "budget_usd"),
        width="half",
    )


def draw_emissions(view: View) -> Card:
    years = queries.read_emissions(view.reader, view.run_id)
    first, last = years.row(0, named=True), years.row(-1, named=True)
    lead = (
        f"Expected tailpipe CO₂ goes from {first['emissions_t']:,.0f} t in {first['year']} to "
        f"{last['emissions_t']:,.0f} t in {last['year']}."
    )
    if upstream_t := last.get("upstream_emissions_t"):
        lead += f" Making the electricity and hydrogen then emits {upstream_t:,.0f} t."
    body = [make_graph(figures.plot_emissions(years))]
    return Card("Emissions against the cap", lead, body, years, width="half")


def draw_costs(view: View) -> Card:
    parts = queries.read_cost_parts(view.reader, view.run_id)
    total = format_amount(add_up(parts["net_cost_usd"]), view.currency)
    lead = f"Buying and running the fleet is expected to cost {total}, undiscounted."
    if grant_usd := add_up(parts["grant_usd"]):
        lead += f" Grants pay a further {format_amount(grant_usd, view.currency)}."
    body = [make_graph(figures.plot_costs(parts, view.currency))]
    return Card("Where the money goes", lead, body, parts, note=INVESTMENT)


def draw_assumptions(view: View) -> Card:
    assumed = runs.list_assumptions(view.reader, view.run_id)
    return Card(
        "What was assumed",
        "The plan rests on these. Check them before you rely on it.",
        [make_list((row["topic"], row["detail"]) for row in assumed)],
        pl.DataFrame(assumed),
    )


PAGE = Page(
    "/",
    "The plan",
    [
        draw_answer,
        draw_buy_now,
        draw_fleet_mix,
        draw_spending,
        draw_emissions,
        draw_costs,
        rules.draw_grid,
        rules.draw_hydrogen_supply,
        rules.draw_mandates,
        draw_assumptions,
    ],
)
