"""From a study to the program's data: the paper's costs, the present fleet and the budget."""

import numpy as np
import pytest

from tests.plan.agency import Routes, make_terms
from transit_dw.errors import InputError
from transit_dw.plan.solve import solve

ALL_LENGTHS = [Routes(length_m=length_m) for length_m in (8, 10, 12, 18)]
FROM_VEHICLES = ('fleet.initial="vehicles"',)
BETA = 1.04 / 1.05

# The paper's table of purchase costs, in thousands: diesel, fast, overnight, hydrogen.
PRICES = [
    *(135, 305, 340, 375, 410, 500),
    *(170, 340, 375, 410, 410, 445, 480, 600),
    *(200, 370, 405, 440, 475, 440, 475, 510, 545, 700),
    *(300, 470, 505, 540, 575, 610, 540, 575, 610, 645, 680, 1000),
]


@pytest.fixture(scope="module")
def istanbul():
    return make_terms(config="istanbul", clusters=ALL_LENGTHS)


def list_fleet(terms):
    """Version, age, buses and years left."""
    fleet = terms.problem.initial
    names = [terms.catalogue.ids[version] for version in fleet.version]
    return list(zip(names, fleet.age_years, fleet.buses, fleet.remaining_years, strict=True))


def read_notes(terms):
    return "\n".join(each.detail for each in terms.assumptions)


def test_todays_prices_are_the_papers(istanbul):
    assert (istanbul.prices.bus_usd[0] / 1000).tolist() == PRICES


def test_investment_follows_the_papers_equations_in_every_node(istanbul):
    versions, find = istanbul.problem.versions, istanbul.catalogue.ids.index
    for n, node in enumerate(istanbul.nodes.iter_rows(named=True)):
        capacity = node["capacity_multiplier"]
        drive = (100_000 + 500 * 280 * capacity) * node["battery_cost_multiplier"]
        expected = {
            "diesel-12m": 200_000,
            "overnight-12m-280": 200_000 + 20_000 + (1 + BETA**6) * drive,
            "fast-12m-280": 200_000 + 45_000 * 0.25 / capacity + (1 + BETA**6) * drive,
            "hydrogen-12m": 200_000 + 500_000 * node["hydrogen_cost_multiplier"],
        }
        found = {name: versions.investment_usd[n, 3, find(name)] for name in expected}
        assert found == pytest.approx(expected)
        assert versions.resale_usd[n, 0, find("fast-12m-280")] == pytest.approx(200_000 + drive)


def test_a_season_costs_its_driver_maintenance_and_fuel(istanbul):
    service, winter, group, node = istanbul.problem.service, 0, 2, 340
    efficiency = istanbul.nodes["hydrogen_efficiency_multiplier"][node]
    usd_per_km = {
        "diesel-12m": 0.58 + 0.435 * 1.29,
        "fast-12m-210": 0.34 + 0.16,
        "hydrogen-12m": 0.29 + 0.09 * 1.15 / efficiency * 10,
    }
    for name, rate in usd_per_km.items():
        v = istanbul.catalogue.ids.index(name)
        at = (service.state[node, v], winter, group, v)
        cost = service.running_usd[at] + service.fuel[at] * service.fuel_price_usd[0, v]
        assert cost == pytest.approx(90 * (40 + 100 * rate))


def test_limits_are_the_papers(istanbul):
    problem = istanbul.problem
    assert problem.budget_usd.tolist() == [min(50 * t, 250) * 1e6 for t in range(1, 26)]
    assert problem.discount == pytest.approx(BETA ** np.arange(25))
    all_diesel_t = 40 * 100 * 365 * 0.435 * 2.68 / 1000
    assert np.isinf(problem.emission_cap_t[:10]).all()
    assert problem.emission_cap_t[10:] == pytest.approx(np.linspace(all_diesel_t, 0, 15))
    assert set(problem.versions.min_service_years) == {6, 8}


def test_the_papers_fleet_comes_back_from_its_age_mix():
    terms = make_terms(config="istanbul", clusters=[Routes((6553, 6071, 6553))])
    assert [row[1:] for row in list_fleet(terms)] == [
        (7, 2072, 9), (11, 2817, 5), (14, 318, 6), (16, 635, 4), (18, 711, 2)
    ]  # fmt: skip


def test_only_lengths_and_seasons_with_work_are_kept():
    terms = make_terms(clusters=[Routes((3, 9, 0)), Routes((0, 4, 0), length_m=18)])
    assert terms.problem.service.demand[0].tolist() == [[3]]
    assert terms.catalogue.ids == ["diesel-12m", "overnight-12m-100", "hydrogen-12m"]


def test_a_cluster_out_of_range_is_closed_to_the_version():
    terms = make_terms(clusters=[Routes(), Routes(dsr=(0, 0, 0))])
    assert terms.problem.service.demand_satisfaction[0, 0].tolist() == [[1, 1, 1], [1, 0, 1]]
    assert np.isfinite(terms.problem.service.running_usd).all()


def test_vehicles_keep_their_ages_and_every_repair_is_stated():
    vehicles = [
        (12, "diesel", 2025, 3),
        (12, "diesel", 2000, 2),
        (12, "diesel", 2031, 1),
        (12, "diesel", None, 1),
        (12, "battery", 2028, 2),
        (12, "hydrogen", None, 1),
        (18, "diesel", 2020, 7),
    ]
    terms = make_terms(*FROM_VEHICLES, vehicles=vehicles)
    assert list_fleet(terms) == [
        ("diesel-12m", 1, 1, 14),
        ("diesel-12m", 5, 3, 10),
        ("diesel-12m", 15, 1, 1),
        ("diesel-12m", 30, 2, 2),
        ("overnight-12m-100", 2, 2, 10),
        ("hydrogen-12m", 6, 1, 6),
    ]
    notes = read_notes(terms)
    for words in (
        "may serve 2 more years",
        "18 m left out",
        "taken to be overnight-12m-100",
        "1 diesel bus of 12 m dated 2030 or later, taken to be a year old",
        "no model year, given the ages of fleet.age_mix",
        "half way through a life",
    ):
        assert words in notes
    assert "enough for the timetable" not in notes


def test_too_few_buses_are_made_up_with_diesel_counting_the_electric_ones_by_their_range():
    clusters = [Routes((4, 0, 0), (0.5, 0, 0)), Routes((6, 0, 0), (0, 0, 0))]
    terms = make_terms(*FROM_VEHICLES, clusters=clusters, vehicles=[(12, "battery", 2028, 5)])
    # Five battery buses do the work of two and a half diesel ones.
    assert list_fleet(terms)[0] == ("diesel-12m", 15, 8, 1)
    assert "8 diesel buses of 12 m besides the 5 on record" in read_notes(terms)


def test_the_age_mix_setting_ignores_vehicles():
    assert list_fleet(make_terms(vehicles=[(12, "diesel", 2029, 10)])) == [
        ("diesel-12m", 15, 10, 1)
    ]


def test_owned_buses_serve_their_life_or_until_their_last_year():
    owned = (
        'fleet.owned=[{version_id="diesel-12m", year=2020, buses=6}, '
        '{version_id="diesel-12m", year=2021, buses=4, last_year=2030}]'
    )
    assert list_fleet(make_terms(owned)) == [("diesel-12m", 9, 4, 1), ("diesel-12m", 10, 6, 5)]
    with pytest.raises(InputError, match="last_year, 2029"):
        make_terms(owned.replace("2030", "2029"))


def test_buses_of_one_year_keep_their_own_last_years():
    owned = (
        'fleet.owned=[{version_id="diesel-12m", year=2021, buses=5, last_year=2033}, '
        '{version_id="diesel-12m", year=2021, buses=4, last_year=2030}, '
        '{version_id="diesel-12m", year=2020, buses=1, last_year=2031}]'
    )
    terms = make_terms(owned)
    assert [row[1:] for row in list_fleet(terms)] == [(9, 5, 4), (10, 1, 2), (11, 4, 1)]
    assert "4 of the diesel-12m of 2021 must go after 2030" in read_notes(terms)


def test_an_assumed_bus_gives_way_to_recorded_ones_of_its_age():
    owned = 'fleet.owned=[{version_id="diesel-12m", year=2015, buses=6, last_year=2030}]'
    terms = make_terms(owned, "fleet.age_mix=[{age_years=15, life_years=17, weight=1}]")
    assert [row[1:] for row in list_fleet(terms)] == [(15, 6, 1), (16, 4, 2)]


def test_buses_that_outlast_the_plan_keep_their_true_age():
    owned = (
        'fleet.owned=[{version_id="diesel-12m", year=2029, buses=9, last_year=2033}, '
        '{version_id="diesel-12m", year=2029, buses=1, last_year=2040}]'
    )
    assert list_fleet(make_terms(owned)) == [("diesel-12m", 1, 10, 11)]


def test_owned_buses_beside_a_vehicles_table_are_pointed_out():
    owned = 'fleet.owned=[{version_id="overnight-12m-100", year=2028, buses=2}]'
    terms = make_terms(*FROM_VEHICLES, owned, vehicles=[(12, "battery", 2028, 3)])
    assert "fleet.owned adds 2 buses to the 3 of the vehicles table" in read_notes(terms)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (['mandate={preset="eu", eu_clean_shares=[0.4, 0.6]}'], "nothing after 2030"),
        (["mandate.fleet_share={2031=0.1, 2040=1}"], "fleet_share for 2040 lies outside"),
        (["mandate.periods=[{first_year=2020, last_year=2029, share=1}]"], "2020 to 2029 lies"),
        (
            ['finance.grants=[{technology="battery", share=0.5, first_year=2034, last_year=2040}]'],
            "finance.grants for 2034 to 2040 lies outside 2030 to 2033",
        ),
        (["emissions.zero_year=2033"], "none before 2033 and zero from then on"),
        (["infrastructure.grid_existing_kw=500"], "grid capacity limits nothing"),
    ],
)
def test_a_setting_that_does_less_than_it_seems_to_is_named(settings, words):
    usual = {each.detail for each in make_terms().assumptions}
    (note,) = {each.detail for each in make_terms(*settings).assumptions} - usual
    assert words in note


def test_infrastructure_in_place_covers_the_buses_owned():
    owned = 'fleet.owned=[{version_id="overnight-12m-100", year=2029, buses=3}]'
    terms = make_terms(owned, "infrastructure.grid_lead_years=2")
    assert [(kind.name, kind.existing) for kind in terms.problem.infrastructure] == [("grid", 150)]
    assert "150 kW is in place" in read_notes(terms)


def test_a_scaled_budget_pays_for_whole_buses_and_for_a_wave_of_retirements():
    terms = make_terms("budget.usd_by_year={}", clusters=[Routes((13, 0, 0))])
    # Two buses a year. In 2031 all 13 retire, and only 4 have been renewed.
    assert terms.problem.budget_usd.tolist() == [1.5e6, 1.5e6 + 9 * 100_000, 1.5e6, 1.5e6]
    assert "1,500,000 USD a year" in read_notes(terms)
    assert np.isinf(make_terms("budget.unlimited=true").problem.budget_usd).all()


@pytest.mark.parametrize(
    ("clusters", "vehicles"),
    [
        ([Routes((1, 1, 1))], []),
        ([Routes((5, 4, 5), (0.6, 0.7, 0.7))], []),
        ([Routes((5, 5, 5), (0, 0, 0))], [(12, "diesel", 1999, 5)]),
        ([Routes((12, 12, 12), (0.4, 0.5, 0.5))], [(12, "diesel", 2026, 3)]),
        ([Routes((2, 2, 2), length_m=8), Routes((3, 1, 3), (0.5, 1, 1), 18)], []),
    ],
)
def test_the_default_study_leaves_a_tiny_agency_a_whole_bus_plan(clusters, vehicles):
    settings = ("battery.branches=1", "hydrogen.branches=1")
    terms = make_terms(*settings, config="default", clusters=clusters, vehicles=vehicles)
    fleet = solve(terms.problem, gap=0.2).plan.fleet.filter(year=0)
    assert fleet["held"].sum() >= sum(routes.buses[0] for routes in clusters)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (['fleet.orders=[{version_id="tram", year=2030, buses=1}]'], '"tram".*overnight-12m-100'),
        (['fleet.orders=[{version_id="diesel-12m", year=2029, buses=1}]'], "fleet.owned"),
        (['fleet.owned=[{version_id="diesel-12m", year=2030, buses=1}]'], "fleet.orders"),
        (
            [
                'fleet.orders=[{version_id="diesel-12m", year=2031, buses=3}]',
                "fleet.max_deliveries_by_year={2030=2}",
            ],
            "3 buses for 2031",
        ),
        (["finance.depreciation_rate=0", "finance.inflation_rate=0.1"], "buy without end"),
        (['mandate.preset="eu"'], "needs eu_clean_shares"),
        (["mandate.eu_clean_shares=[0.4, 0.6]"], "only with preset"),
        (
            ['finance.grants=[{technology="diesel", share=1, first_year=2030, last_year=2030}]'],
            "0.99",
        ),
        (["mandate.purchase_share={2030=50}"], "purchase_share"),
        (["mandate.periods=[{first_year=2031, last_year=2030, share=1}]"], "before first_year"),
        (["fleet.age_mix=[{age_years=9, life_years=9, weight=1}]"], "above age_years"),
        (
            [
                "finance.grants=["
                '{technology="battery", share=0.5, first_year=2030, last_year=2032},'
                '{technology="battery", share=0.6, first_year=2032, last_year=2033}]'
            ],
            "overlap in 2032",
        ),
    ],
)
def test_a_contradiction_in_the_study_is_named(overrides, message):
    with pytest.raises(InputError, match=message):
        make_terms(*overrides)
