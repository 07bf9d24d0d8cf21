"""The views over a run: on a few given rows, and against the facts of a solved run."""

from contextlib import closing

import polars as pl
import pytest

import transit_dw

#       0 (2030)
#   1 F       2 S   (2031 and 2032), with probabilities 1/4 and 3/4
NODES = [(0, 1, 1.0, "", 2030), (1, 2, 0.25, "F", 2032), (2, 2, 0.75, "S", 2032)]
PATHS = [(1, 1, 0), (1, 2, 1), (2, 1, 0), (2, 2, 2)]
YEARS = [  # node, year, discount, investment, operating, salvage, emissions
    (0, 2030, 1.0, 0, 10, 0, 5),
    (1, 2031, 0.5, 80, 4, 0, 0),
    (1, 2032, 0.25, 0, 4, 8, 0),
    (2, 2031, 0.5, 0, 0, 0, 0),
    (2, 2032, 0.25, 0, 12, 0, 7),
]
FLEET = [  # node, year, version, purchase year, purchased, held, salvaged
    (0, 2030, "diesel", 2020, 0, 4, 0),
    (1, 2031, "diesel", 2020, 0, 1, 3),
    (1, 2031, "battery", 2031, 4, 4, 0),
    (1, 2032, "diesel", 2020, 0, 1, 0),
    (1, 2032, "battery", 2031, 0, 4, 0),
    (2, 2031, "diesel", 2020, 0, 4, 0),
    (2, 2032, "diesel", 2020, 0, 4, 0),
]


@pytest.fixture
def select(make_context):
    context = make_context()

    def add(table, columns, rows):
        """Two runs alike, so that a join which forgets run_id shows. Other columns get a 0."""
        required = context.read(f"select * from (describe {table}) where \"null\" = 'NO'")
        frame = pl.DataFrame(rows, columns.split(), orient="row")
        for name, kind in required.select("column_name", "column_type").rows():
            if name not in frame.columns:
                filler = "2030-01-01" if kind == "TIMESTAMP" else "0"
                frame = frame.with_columns(pl.lit(filler).alias(name))
        for run_id in (1, 2):
            context.append(table, frame.with_columns(run_id=run_id))

    add("fct_run", "end_year", [(2032,)])
    add("dim_node", "node_id stage probability battery_label last_year hydrogen_label",
        [(*node, "A" * len(node[3])) for node in NODES])  # fmt: skip
    add("dim_scenario_node", "scenario_id stage node_id", PATHS)
    add("dim_run_version", "version_id technology", [("diesel",) * 2, ("battery",) * 2])
    money = "discount_factor investment_usd operating_usd salvage_usd"
    add("fct_year", f"node_id year {money} emissions_t", YEARS)
    add("fct_fleet", "node_id year version_id purchase_year purchased held salvaged", FLEET)
    prices = [(1, 2031, 0.8, None), (2, 2031, 0.0, None)]
    add("fct_shadow_price", "node_id year budget_saving_per_usd co2_usd_per_t", prices)
    context.build()

    def read(columns, view, where="true"):
        query = f"select {columns} from {view} where run_id = 2 and {where} order by all"
        return context.read(query).rows()

    return read


def test_the_views_of_a_given_plan(select):
    # An idle diesel bus does not delay diesel's end, and a pause in its use is not the end.
    assert select(
        "scenario_id, discounted_cost_usd, emissions_t, diesel_free_year", "rpt_scenario"
    ) == [(1, 10 + 42 - 1, 5, 2031), (2, 10 + 3, 12, None)]
    assert select(
        "earliest_diesel_free_year, latest_diesel_free_year, diesel_free_probability, emissions_t",
        "rpt_run",
    ) == [(2031, None, 0.25, 10.25)]
    # A scenario that buys none counts in the range.
    assert select("year, purchased, min_purchased, max_purchased, probability", "rpt_purchase") == [
        (2031, 1, 0, 4, 0.25)
    ]
    assert select("year, age_years, salvaged, max_salvaged", "rpt_retirement") == [
        (2031, 11, 0.75, 3)
    ]
    assert select("technology, held, min_held, max_held", "rpt_fleet_mix", "year = 2031") == [
        ("battery", 1, 0, 4),
        ("diesel", 3.25, 1, 4),
        ("hydrogen", 0, 0, 0),
    ]
    assert select("year, cost_usd, diesel_probability", "rpt_year") == [
        (2030, 10, 1),
        (2031, 21, 0),
        (2032, 8, 0.75),
    ]
    assert select(
        "year, diesel_buses, battery_buses, salvaged", "rpt_scenario_year", "scenario_id = 1"
    ) == [(2030, 4, 0, 0), (2031, 1, 4, 3), (2032, 1, 4, 0)]
    assert select("year, version_id, held", "rpt_scenario_fleet", "scenario_id = 2") == [
        (year, "diesel", 4) for year in (2030, 2031, 2032)
    ]
    assert select("extreme, scenario_id", "rpt_extreme_scenario") == [
        ("Fast-Fast", 1),
        ("Fast-Slow", 1),
        ("Slow-Fast", 2),
        ("Slow-Slow", 2),
    ]
    assert select("budget_saving_per_usd, co2_usd_per_t", "rpt_shadow_price") == [(0.2, None)]


@pytest.mark.parametrize(
    "query",
    [
        "select sum(probability * discounted_cost_usd) from rpt_scenario",
        "select sum(discount_factor * cost_usd) from rpt_year",
        "select sum(probability * discount_factor * cost_usd) from rpt_scenario_year",
    ],
)
def test_each_view_adds_up_to_the_solvers_cost(small_warehouse, query):
    with closing(transit_dw.connect(small_warehouse)) as connection:
        (cost,) = connection.execute(
            "select expected_cost_usd from fct_run where run_id = 2"
        ).fetchone()
        assert connection.execute(f"{query} where run_id = 2").fetchone() == (pytest.approx(cost),)


def test_diesel_ends_with_its_last_assignment(small_warehouse):
    by_assignment = """
        select p.scenario_id, max(a.year) + 1
        from dim_scenario_node as p
        join fct_assignment as a using (run_id, node_id)
        where run_id = 2 and a.version_id like 'diesel%'
        group by all order by all
    """
    by_view = "select scenario_id, diesel_free_year from rpt_scenario where run_id = 2 order by all"
    with closing(transit_dw.connect(small_warehouse)) as connection:
        expected = connection.execute(by_assignment).fetchall()
        assert len(expected) == 4
        assert connection.execute(by_view).fetchall() == expected
