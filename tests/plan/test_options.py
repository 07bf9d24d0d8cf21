"""Each limit and option on a case worked out on paper. agency.toml has the figures.

The cheapest plan buys ten diesel buses: 1,000,000, and 400,000 to run. A battery bus in place of
one costs 100,000 more and saves 9,000 a year: 64,000 more if bought in 2030, 73,000 in 2031.
"""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from transit_dw.dashboards.queries.plan import read_peak_hydrogen

from tests.plan.agency import Routes, make_terms, open_context, solve_exactly, store
from transit_dw.pipeline.plan import AuditFailedError
from transit_dw.plan.solve import solve

BASE, SWAP = 1_400_000, 64_000
ALL_CLEAN = "mandate.purchase_share={2030=1}"
GRANT = 'finance.grants=[{technology="battery", share=0.6, first_year=2030, last_year=2030}]'
CAP = ("emissions.cap_start_year=2030", "emissions.zero_year=2034")  # 100, 75, 50 and 25 t
DISCOUNT = "finance.nominal_discount_rate=0.25"  # 1, 0.8, 0.64 and 0.512
GRID = ("infrastructure.grid_usd_per_kw=200", "infrastructure.grid_existing_kw=100")
CEILING = "infrastructure.grid_max_kw_by_year={2030=300}"  # six buses at 50 kW
IN_2026 = "horizon.start_year=2026"

CASES = {
    "nothing binds": ((), BASE),
    "discounting": ((DISCOUNT,), 800_000 + 295_200),
    "emission cap": (CAP, BASE + 8 * SWAP),
    # Two rounds of buses cover 2031 to 2033. The first is best sold after a year, at half price.
    "salvage": (("diesel.life_years=2", "battery.powertrain_usd=1e6", DISCOUNT),
                800_000 + 295_200 + 0.64 * 500_000),
    # Three-year-old buses may be a half of the fleet; one more new bus is needed for each.
    "average age": (("fleet.max_average_age_years=2",), BASE + 1_000_000),
    "purchase share": (("mandate.purchase_share={2030=0.5}",), BASE + 5 * SWAP),
    "share of a period": (("mandate.periods=[{first_year=2020, last_year=2040, share=0.3}]",),
                          BASE + 3 * SWAP),
    "fleet share": (("mandate.fleet_share={2033=0.4}",), BASE + 4 * SWAP),
    "California, large": ((IN_2026, 'mandate.preset="california-large"'), BASE + 5 * SWAP),
    "California, small": ((IN_2026, 'mandate.preset="california-small"'), BASE + 3 * SWAP),
    "California, from 2029": (('mandate.preset="california-small"',), BASE + 10 * SWAP),
    "EU, half of 65%": ((IN_2026, 'mandate.preset="eu"', "mandate.eu_clean_shares=[0.45, 0.65]"),
                        BASE + 4 * SWAP),
    "grant": ((GRANT,), BASE + 10 * (SWAP - 90_000)),
    "budget": ((GRANT, "budget.usd_by_year={2030=550e3, 2031=10e6}"), BASE + 5 * (SWAP - 90_000)),
    "low carbon price": (("emissions.carbon_usd_per_t_by_year={2032=100}",), BASE + 200 * 100),
    "high carbon price": (("emissions.carbon_usd_per_t_by_year={2030=2000}",), BASE + 10 * SWAP),
    "diesel price path": (("diesel.price_factor_by_year={2032=2}",), BASE + 200_000),
    "electricity price path": ((ALL_CLEAN, "electricity.price_factor_by_year={2031=3, 2033=1}"),
                               BASE + 10 * (SWAP + 2 * 2_000)),
    "charging losses": ((ALL_CLEAN, "electricity.pay_for_charging_losses=true",
                         "charging.efficiency=0.8"), BASE + 10 * (SWAP + 4 * 250)),
    "a length's own diesel use": (("buses.12.diesel_l_per_km=0.75",), BASE + 200_000),
    "a length's own hydrogen use": ((ALL_CLEAN, CEILING, "buses.12.hydrogen_kg_per_km=0.2"),
                                    6 * 204_000 + 4 * 440_000),
    "growth to 11, 12 and 13": (("fleet.service_growth_rate=0.1",), 1_300_000 + 460_000),
    "order": (('fleet.orders=[{version_id="hydrogen-12m", year=2031, buses=2}]',),
              BASE + 2 * (300_000 - 15_000)),
    "delivery cap": ((DISCOUNT, "fleet.max_deliveries_by_year={2030=6}"),
                     400_000 + 480_000 + 295_200),
    "grid connection": ((ALL_CLEAN, *GRID), BASE + 10 * SWAP + 400 * 200),
    "grid lead time": ((ALL_CLEAN, *GRID, "infrastructure.grid_lead_years=1"),
                       BASE + 2 * SWAP + 8 * 73_000 + 400 * 200),
    "power ceiling": ((ALL_CLEAN, CEILING), 6 * 204_000 + 4 * 420_000),
    "hydrogen supply": ((ALL_CLEAN, CEILING, "infrastructure.hydrogen_usd_per_kg_per_day=1000"),
                        6 * 204_000 + 4 * 420_000 + 40 * 1000),
    "hydrogen price path": ((ALL_CLEAN, CEILING, "hydrogen.price_factor_by_year={2033=0.2}"),
                            6 * 204_000 + 4 * 416_000),
}  # fmt: skip


@pytest.fixture
def context(shared_context):
    yield shared_context
    shared_context.database.delete_runs([1])


@pytest.fixture(scope="module")
def shared_context(tmp_path_factory):
    with open_context(tmp_path_factory.mktemp("options")) as context:
        yield context


@pytest.mark.parametrize(("overrides", "cost_usd"), CASES.values(), ids=CASES)
def test_optimum_is_the_one_on_paper(context, overrides, cost_usd):
    terms = make_terms(*overrides)
    assert solve_exactly(terms).expected_cost_usd == pytest.approx(cost_usd)

    found = solve(terms.problem)
    store(context, terms, found)
    assert found.lower_bound_usd - 1 <= cost_usd <= found.expected_cost_usd + 1


@pytest.mark.parametrize("pays_for_losses", ["true", "false"])
def test_grants_and_upstream_emissions_are_reported(context, pays_for_losses):
    terms = make_terms(
        GRANT,
        "electricity.upstream_co2_kg_per_kwh=0.4",
        f"electricity.pay_for_charging_losses={pays_for_losses}",
        "charging.efficiency=0.8",
        'finance.currency="EUR"',
    )
    store(context, terms, solve_exactly(terms))
    assert context.database.fetch("select currency from fct_run") == [("EUR",)]
    assert context.database.fetch(
        "select investment_usd, grant_usd, emissions_t, all_diesel_emissions_t, "
        "upstream_emissions_t from fct_year where year = 2030"
    ) == [pytest.approx((1_100_000, 900_000, 0, 100, 50))]  # 125 MWh from the grid


def test_upstream_emissions_are_unknown_without_a_factor_for_each_fuel_used(context):
    terms = make_terms(ALL_CLEAN, CEILING, "electricity.upstream_co2_kg_per_kwh=0.4")
    store(context, terms, solve_exactly(terms))
    assert context.database.fetch("select count(upstream_emissions_t) from fct_year") == [(0,)]


def test_the_hydrogen_supply_covers_the_long_routes_that_its_buses_get(context):
    clusters = [Routes((8, 0, 0)), Routes((2, 0, 0), dsr=(0, 0, 0), daily_km=300)]
    terms = make_terms(ALL_CLEAN, "infrastructure.hydrogen_usd_per_kg_per_day=1", clusters=clusters)
    store(context, terms, solve_exactly(terms))
    # Two buses of 300 km at 0.1 kg a km.
    assert context.database.fetch("select max(capacity) from fct_infrastructure") == [(60,)]
    assert read_peak_hydrogen(SimpleNamespace(frame=lambda q, *p: context.read(q, p)), 1) == 60


def read_assumed(context, topic):
    rows = context.database.fetch("select detail from fct_assumption where topic = ?", [topic])
    return " ".join(detail for (detail,) in rows)


@pytest.mark.parametrize(("ceiling_kw", "retired"), [(100, "1 zero-emission bus of"), (150, None)])
def test_a_clean_bus_retired_early_is_pointed_out(context, ceiling_kw, retired):
    terms = make_terms(
        'fleet.owned=[{version_id="overnight-12m-100", year=2029, buses=3}]',
        f"infrastructure.grid_max_kw_by_year={{2032={ceiling_kw}}}",
        "fleet.max_average_age_years=20",
    )
    store(context, terms, solve_exactly(terms))
    note = read_assumed(context, "early retirement")
    assert retired in note if retired else not note


def test_clean_buses_can_be_kept_and_the_audit_holds_the_plan_to_it(context):
    # In 2033 the three old buses are aged 8: 15 years too many in all. The free plan drops them.
    settings = (
        'fleet.owned=[{version_id="overnight-12m-100", year=2026, buses=3}]',
        "fleet.max_average_age_years=3",
    )
    free, kept = make_terms(*settings), make_terms(*settings, "fleet.keep_clean_buses=true")
    with pytest.raises(AuditFailedError, match="lifetime"):
        store(context, kept, solve_exactly(free))
    # Seven diesel buses of 2031 are 3 by then, and each idle one of 2033 makes up for two years.
    cost_usd = 700_000 + 4 * 73_000 + 8 * 100_000
    assert solve_exactly(kept).expected_cost_usd == pytest.approx(cost_usd)
    store(context, kept, solve(kept.problem))
    assert not read_assumed(context, "early retirement")


def test_prices_left_at_the_papers_are_named(context):
    terms = make_terms('finance.currency="EUR"', clusters=[Routes(), Routes(length_m=18)])
    store(context, terms, solve_exactly(terms))
    prices = read_assumed(context, "prices")
    assert "unconverted as EUR" in prices and "diesel buses (18 m: 300,000)" in prices
    assert "batteries (500 a kWh)" in prices and "driver" not in prices
    assert "0.5 l of diesel a km for 12 and 18 m buses alike" in read_assumed(context, "fuel use")


def test_salvage_is_on_the_agency_share_of_the_bus_alone(context):
    order = 'fleet.orders=[{version_id="overnight-12m-100", year=2030, buses=1}]'
    terms = make_terms(GRANT, order, "battery.life_years=1")
    store(context, terms, solve_exactly(terms))
    sold = "select sum(salvage_usd) from fct_fleet where purchase_year = 2030"
    assert context.database.fetch(sold) == [(pytest.approx(0.5 * 0.4 * 150_000),)]


def test_capacity_without_a_price_is_added_as_late_and_as_little_as_will_do(context):
    terms = make_terms(ALL_CLEAN, GRID[1], "infrastructure.grid_lead_years=1")
    solution = solve_exactly(terms)
    lavish = solution.plan.infrastructure.with_columns(added=9_999)
    store(context, terms, replace(solution, plan=replace(solution.plan, infrastructure=lavish)))
    built = "select added, capacity, needed from fct_infrastructure order by year"
    assert context.database.fetch(built) == [(400, 100, 100), *[(0, 500, 500)] * 3]


def test_shadow_price_of_the_cap_is_the_cost_of_one_more_swap(context):
    terms = make_terms(*CAP)
    store(context, terms, solve_exactly(terms))
    prices = context.read("select co2_usd_per_t from fct_shadow_price order by year")
    assert prices.to_series().to_list() == pytest.approx([0, 0, 0, SWAP / 10])


def test_shadow_price_of_the_budget_is_the_saving_on_one_more_bus(context):
    terms = make_terms(*CASES["budget"][0])
    store(context, terms, solve_exactly(terms))
    prices = context.read("select budget_saving_per_usd from fct_shadow_price order by year")
    assert prices.to_series().to_list() == pytest.approx([26_000 / 110_000, 0, 0, 0])


def test_shadow_price_is_in_its_year_money_given_its_node_and_null_at_a_cap_of_zero(context):
    tree = ("horizon.stages=2", "horizon.years_per_stage=2", "battery.price_usd_per_kwh=0")
    rising = ("electricity.price_usd_per_kwh=1.5", "hydrogen.price_usd_per_kg=100", DISCOUNT)
    ordered = 'fleet.owned=[{version_id="overnight-12m-100", year=2029, buses=10}, '
    ordered += '{version_id="diesel-12m", year=2029, buses=10}]'
    terms = make_terms(*tree, *rising, ordered, CAP[0], "emissions.zero_year=2033")
    store(context, terms, solve_exactly(terms))
    # Both kinds are owned, and running a battery bus costs 5,000 more for 10 t less.
    prices = "select distinct year, round(co2_usd_per_t) from fct_shadow_price where year > 2030"
    assert sorted(context.database.fetch(prices)) == [(2031, 500), (2032, 500), (2033, None)]


def test_mandate_compliance_shows_the_share_reached(context):
    terms = make_terms(*CASES["share of a period"][0], *CASES["fleet share"][0])
    store(context, terms, solve_exactly(terms))
    view = context.database.project.models["rpt_mandate_compliance"]
    context.database.execute(f"create temp view {view.name} as\n{view.sql}")
    query = (
        "select kind, first_year, last_year, required_share, buses, zero_emission_buses, "
        "min_share, is_met from rpt_mandate_compliance order by kind"
    )
    assert context.database.fetch(query) == [
        ("fleet", 2033, 2033, 0.4, 10, 4, 0.4, True),
        ("purchase", 2030, 2033, 0.3, 10, 4, 0.4, True),
    ]
    context.database.execute("update fct_mandate set share = 0.5")
    assert context.database.fetch("select bool_or(is_met) from rpt_mandate_compliance") == [
        (False,)
    ]


def test_simplified_seasons_keep_a_bus_with_its_cluster_and_pay_for_the_same_km(context):
    # Winter needs 10 + 2 buses and summer 5 + 4. Kept apart, the clusters need 10 + 4.
    clusters = [Routes((10, 5, 0)), Routes((2, 4, 0))]
    two_seasons = ("seasons.summer.days=100",)
    running_usd = 4 * (12 + 9) * 10_000
    free = make_terms(*two_seasons, clusters=clusters)
    assert solve_exactly(free).expected_cost_usd == pytest.approx(1_200_000 + running_usd)

    kept = make_terms(*two_seasons, "solver.simplified_seasons=true", clusters=clusters)
    solution = solve_exactly(kept)
    assert solution.expected_cost_usd == pytest.approx(1_400_000 + running_usd)
    store(context, kept, solution)
    assigned = "select season, sum(buses) from fct_assignment where year = 2033 group by all"
    assert sorted(context.database.fetch(assigned)) == [("summer", 14), ("winter", 14)]


def test_simplified_seasons_cover_the_season_with_the_shortest_range(context):
    # Summer has less work, 8 buses' worth, but takes 16 battery buses to winter's 10.
    clusters = [Routes((10, 8, 0), dsr=(1.0, 0.5, 1.0))]
    settings = ("seasons.summer.days=100", "solver.simplified_seasons=true", ALL_CLEAN)
    terms = make_terms(*settings, clusters=clusters)
    solution = solve_exactly(terms)
    assert solution.expected_cost_usd == pytest.approx(16 * 200_000 + 4 * 18 * 1_000)
    store(context, terms, solution)
