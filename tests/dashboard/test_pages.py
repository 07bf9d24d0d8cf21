"""Every page in Chromium. What is shown is compared with SQL on the fact tables."""

import csv

import pytest
from playwright.sync_api import expect
from pytest import approx

from tests.dashboard.reading import ask, ask_one, read_amount, read_chart, read_table

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def url(serve, full_warehouse):
    return serve(full_warehouse, "--read-only")


def test_the_plan(visit, url, full_warehouse):
    def expected_by_year(column):
        query = (
            f"select sum(probability * {column}) from fct_year "
            "join dim_node using (run_id, node_id) where run_id = 1 group by year order by year"
        )
        return [amount for (amount,) in ask(full_warehouse, query)]

    page = visit(url)
    expect(page.locator(".kicker")).to_contain_text("Synthetic")
    cost, _, avoided, gap = page.locator(".stats .figure").all_inner_texts()
    ((true_cost, true_gap),) = ask(
        full_warehouse, "select expected_cost_usd, gap from fct_run where run_id = 1"
    )
    assert cost.endswith("EUR") and read_amount(cost) == approx(true_cost, rel=1e-3)
    assert gap == f"{true_gap:.2%}"
    true_avoided = sum(expected_by_year("(all_diesel_emissions_t - emissions_t)"))
    assert read_amount(avoided) == approx(true_avoided, rel=1e-3)

    bought = ask(
        full_warehouse,
        "select sum(purchased) from fct_fleet where run_id = 1 and node_id = 0 "
        "group by year order by year",
    )
    rows = {name: cells for name, *cells in read_table(page, ".buy-now")}
    assert rows["Buses bought"] == [str(buses or "\N{EN DASH}") for (buses,) in bought]
    emissions = read_chart(page, ".emissions")
    assert emissions["Tailpipe"]["y"] == approx(expected_by_year("emissions_t"))
    assert emissions["Upstream"]["y"] == approx(expected_by_year("upstream_emissions_t"))
    grants = page.locator(".costs .lead").inner_text().partition("Grants")[2]
    assert read_amount(grants) == approx(sum(expected_by_year("grant_usd")), rel=1e-3)
    assert [row[1:3] for row in read_table(page, ".mandates")] == [
        ["2028 to 2031, each year", "50.0%"],
        ["2032 to 2036, each year", "100.0%"],
    ]
    most_kw = ask_one(
        full_warehouse,
        "select max(needed) from fct_infrastructure where run_id = 1 and kind = 'grid'",
    )
    expect(page.locator(".grid .lead")).to_contain_text(f"{most_kw:,.0f} kW")

    with page.expect_download() as download:
        page.locator(".spending .download").click()
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        invested = [float(row["Investment (EUR)"]) for row in csv.DictReader(file)]
    assert invested == approx(expected_by_year("investment_usd"))

    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("nav").get_by_text("Data").click()
    trips = ask_one(
        full_warehouse,
        "select count(*) from fct_trip where schedule = "
        "(select schedule from dim_season where season = 'winter')",
    )
    assert f"{trips:,}" in read_table(page, ".seasons")[0]
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.locator("nav").get_by_text("What if").click()
    expect(page.locator("h1")).to_contain_text("read-only")
    expect(page.locator("#solve")).to_have_count(0)


def test_scenarios_are_chosen_on_the_tree_and_kept_in_the_url(visit, url, full_warehouse):
    def check(page, label):
        expect(page.locator(".standfirst")).to_contain_text(f"Scenario {label} ")
        cost = ask_one(
            full_warehouse,
            "select sum(discount_factor * (investment_usd + operating_usd - salvage_usd)) "
            "from fct_year join dim_node using (run_id, node_id) "
            "where run_id = 1 and label in ('root', $1)",
            label,
        )
        assert read_amount(page.locator("h1").inner_text()) == approx(cost, rel=1e-3)

    page = visit(f"{url}/scenarios")
    page.get_by_text("Fast batteries, slow fuel cells").click()
    check(page, "FS")
    page.locator("button.node").last.click()
    check(page, "SS")
    assert page.url == f"{url}/scenarios?run=1&scenario=SS"
    assert sum(read_chart(page, ".cost-distribution")["Chance"]["y"]) == approx(1)

    page.get_by_label("Year", exact=True).select_option("2034")
    expect(page.locator(".sites h2")).to_contain_text("2034")
    peak_kw = ask_one(
        full_warehouse,
        "select max(arrival_peak_kw) from rpt_charging_site join dim_node using (run_id, node_id) "
        "where run_id = 1 and label = 'SS' and year = 2034 and site_kind = 'depot'",
    )
    assert read_table(page, ".sites")[0][-3] == f"{peak_kw:,.0f}"
    page.go_back()
    expect(page.get_by_label("Year", exact=True)).to_have_value("2036")
    page.go_back()
    check(page, "FS")
    page.reload()
    check(page, "FS")


def test_routes_and_technology(visit, url, full_warehouse):
    page = visit(f"{url}/routes")
    route_ids = [row[0] for row in read_table(page, ".route-list")]
    assert sorted(route_ids) == [
        r for (r,) in ask(full_warehouse, "select route_id from dim_route order by 1")
    ]
    route_id = route_ids[-1]
    page.locator("#route-search").press_sequentially(route_id)
    expect(page.locator(".route-list tbody tr")).to_have_count(1)
    page.locator(".route-list tbody tr").click()
    expect(page.locator(".route h2")).to_contain_text(f"Route {route_id}")
    expect(page.locator("#route-search")).to_have_value(route_id)

    version_id = page.get_by_label("Bus", exact=True).input_value()
    energy_kwh = ask_one(
        full_warehouse,
        "select energy_kwh from fct_variant_energy where version_id = $2 and variant_id = ("
        "select variant_id from fct_trip where route_id = $1 group by 1 order by count(*) desc, 1 "
        "limit 1)",
        route_id,
        version_id,
    )
    expect(page.locator(".profile .lead")).to_contain_text(f"{energy_kwh:.1f} kWh")
    needed = ask(
        full_warehouse,
        "select coalesce(buses, 0) from fct_route_simulation "
        "where route_id = $1 and season = 'winter' and capacity_multiplier = 1 order by 1",
        route_id,
    )
    assert sorted(read_chart(page, ".needs")[None]["x"]) == approx([n for (n,) in needed])
    trips = ask_one(
        full_warehouse,
        "select count(*) from fct_trip join dim_season using (schedule) "
        "where season = 'winter' and route_id = $1",
        route_id,
    )
    assert len(read_chart(page, ".duties")["Trip"]["x"]) == trips

    page.get_by_role("button", name="When").click()
    expect(page.locator(".map h2")).to_contain_text("When diesel leaves")
    page.wait_for_selector(".map .js-line", state="attached")
    page.locator(".map").scroll_into_view_if_needed()
    x, y, other = page.locator(".map .js-plotly-plot").evaluate(
        """(chart, chosen) => {
            const trace = chart.data.find(each => each.text.some(id => id !== chosen));
            const at = trace.text.findLastIndex((id, i) => id !== chosen && trace.x[i] !== null);
            const box = chart.querySelector(".nsewdrag").getBoundingClientRect();
            const { xaxis, yaxis } = chart._fullLayout;
            const [x, y] = [xaxis.l2p(trace.x[at - 3]), yaxis.l2p(trace.y[at - 3])];
            return [box.left + x, box.top + y, trace.text[at]];
        }""",
        route_id,
    )
    page.mouse.move(x, y)
    expect(page.locator(".map .hovertext")).to_contain_text(f"Route {other}")
    page.mouse.click(x, y)
    expect(page.locator(".route h2")).to_contain_text(f"Route {other}")

    page.locator("nav").get_by_text("Technology").click()
    history = "select cost from fct_technology_history where technology = 'battery' order by year"
    assert read_chart(page, ".battery-history")["Cost"]["y"] == [
        cost for (cost,) in ask(full_warehouse, history)
    ]


def test_comparisons_and_sweeps(visit, url, full_warehouse):
    ((dear, dear_cost),) = ask(
        full_warehouse,
        "select run_id, expected_cost_usd from fct_run where expected_cost_usd is not null "
        "and study_json->>'$.diesel.price_usd_per_l' = '2.0'",
    )
    cost = ask_one(full_warehouse, "select expected_cost_usd from fct_run where run_id = 1")
    page = visit(f"{url}/compare?run=1&with={dear}")
    assert read_table(page, ".settings") == [["diesel.price_usd_per_l", "1.29", "2"]]
    headline = page.locator("h1").inner_text()
    assert "less" in headline and read_amount(headline) == approx(dear_cost - cost, rel=1e-3)
    expect(page.locator(".overruns .lead")).not_to_be_empty()

    (change,) = read_chart(page, ".sweep")["Costs more"]["x"]
    assert approx(dear_cost - cost) in (change * 1e3, change * 1e6)
    page.get_by_label("Sweep", exact=True).select_option("1")
    expect(page.locator(".sweep .annotation-text", has_text="Not feasible")).to_have_count(2)
    cheap_row, dear_row = read_chart(page, ".sweep")[None]["z"]
    assert (cheap_row, dear_row) == ([None, approx(cost / 1e6)], [None, approx(dear_cost / 1e6)])
    page.get_by_label("Sweep", exact=True).select_option("2")
    expect(page.locator(".sweep .point")).to_have_count(2)
    line = read_chart(page, ".sweep")["Expected cost"]
    assert (line["x"], line["y"]) == ([1.29, 2], approx([cost / 1e6, dear_cost / 1e6]))

    failed = ask_one(full_warehouse, "select min(run_id) from fct_run where status = 'infeasible'")
    page.get_by_label("Run", exact=True).select_option(str(failed))
    expect(page.locator("h1")).to_have_text(f"Run {failed} has no plan")
