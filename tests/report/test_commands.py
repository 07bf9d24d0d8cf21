"""The summary, `compare` and `--analyse`, as a user meets them."""

import re
import shutil
from contextlib import closing

import pytest
from rich.console import Console

import transit_dw
from tests.cli.invoke import invoke
from tests.conftest import SMALL_STUDY
from transit_dw.report import summarize_run
from transit_dw.report.layout import format_amount
from transit_dw.report.summary import describe_diesel
from transit_dw.warehouse.database import Database


def fetch(db, sql):
    with closing(transit_dw.connect(db)) as connection:
        return connection.execute(sql).fetchall()


def summarize(db, run_id):
    console = Console(width=200)
    with closing(transit_dw.connect(db)) as connection, console.capture() as capture:
        console.print(summarize_run(connection, run_id))
    return capture.get()


@pytest.fixture
def db(small_warehouse, tmp_path):
    return shutil.copyfile(small_warehouse, tmp_path / "copy.duckdb")


def alter(db, sql):
    with closing(Database(db)) as database:
        database.execute(sql)


def test_the_summary_gives_the_stored_cost_and_purchases(small_warehouse):
    text = summarize(small_warehouse, 2)
    ((cost, gap),) = fetch(small_warehouse, "select expected_cost_usd, gap from fct_run offset 1")
    assert f"{cost / 1e6:.2f} million USD" in text
    assert f"{gap:.2%}" in text
    assert "SYNTHETIC" in text
    assert "budget.usd_by_year sets your own" in text

    rows = [line.split()[-5:] for line in text.splitlines() if re.match(r"\d+ m ", line)]
    shown = [sum(int(n) for n in year if n != "-") for year in zip(*rows, strict=True)]
    bought = "select sum(purchased) from fct_fleet where run_id = 2 and node_id = 0 group by year"
    assert shown == [buses for (buses,) in fetch(small_warehouse, f"{bought} order by year")]
    assert sum(shown) > 0


def test_the_summary_shows_names_as_text_and_an_early_stop(db):
    alter(db, "update fct_run set case_name = '[red]x[/b]' || chr(27), status = 'time_limit'")
    text = summarize(db, 1)
    assert "[red]x[/b]" in text
    assert "\x1b" not in text
    assert "stopped at its time limit" in text
    for gap, is_missed in ((0.001, False), (0.02, True)):
        alter(db, f"update fct_run set status = 'solved', gap = {gap}")
        assert ("target of 0.20% was not reached" in summarize(db, 1)) == is_missed


def test_the_summary_says_when_only_a_trace_of_diesel_is_left(db):
    share = "case when year < 2030 then 0.5 else 0.005 end"
    alter(db, f"update fct_year set emissions_t = all_diesel_emissions_t * {share}")
    assert "From 2030, diesel runs at most 1%" in summarize(db, 1)


@pytest.mark.parametrize(
    ("earliest", "latest", "words"),
    [
        (2040, 2040, "from 2040 on"),
        (2040, 2045, "2040 at the earliest, and 2045 at the latest"),
        (2040, None, "still run in 2049 with probability 25.0%"),
        (None, None, "still run in 2049, the last year"),
    ],
)
def test_diesels_end_is_put_in_words(earliest, latest, words):
    run = {"earliest_diesel_free_year": earliest, "latest_diesel_free_year": latest}
    assert words in describe_diesel(run | {"end_year": 2049, "diesel_free_probability": 0.75})


def test_amounts_keep_four_digits():
    assert [format_amount(x, "EUR") for x in (13.164e9, 250.04e6, -1.5e6, 999_999.4, -0.2)] == [
        "13.16 billion EUR",
        "250.0 million EUR",
        "-1.500 million EUR",
        "999,999 EUR",
        "0 EUR",
    ]


def test_compare_gives_the_change_in_cost_and_in_each_extreme(db):
    alter(db, "update fct_run set expected_cost_usd = 1e6 * (90 + 10 * run_id)")
    alter(db, "update fct_run set lower_bound_usd = expected_cost_usd - 1e6")
    alter(
        db,
        "update fct_fleet set purchased = purchased + 1000 where rowid = (select min(f.rowid) from "
        "fct_fleet as f join dim_node using (run_id, node_id) "
        "where label = 'SF' and version_id like 'fast%')",
    )
    text = invoke("compare", "deterministic", "2", "--db", db).stdout
    assert re.search(r"2 +base +4 +\S+ +109.0 +110.0 +\S+ +\+10.00% *\n", text)
    changes = re.findall(r"^2 +(\w+-\w+) +\S+ +(\S+)", text, re.MULTILINE)
    assert [(name, round(int(n.replace(",", "")), -3)) for name, n in changes] == [
        ("Fast-Fast", 0),
        ("Fast-Slow", 0),
        ("Slow-Fast", 1000),
        ("Slow-Slow", 0),
    ]
    assert "battery.branches = 2; hydrogen.branches = 2" in text
    assert "-9.09%" in invoke("compare", "--db", db).stdout  # Left to choose, it starts from base.


def test_compare_claims_no_more_than_it_knows(db):
    alter(db, "update fct_run set lower_bound_usd = 0")
    assert "sign is unproven" in invoke("compare", "--db", db).stdout
    alter(db, "update fct_run set currency = 'TRY' where run_id = 1")
    text = invoke("compare", "--db", db).stdout
    assert re.search(r"deterministic.*TRY.*n/a", text)

    result = invoke("compare", "bsae", "--db", db)
    assert result.status == 2
    assert "Did you mean base?" in result.stderr


def test_analyse_adds_its_tables_and_changes_nothing_else(db):
    untouched = ("fct_run", "fct_cluster_simulation")
    before = [fetch(db, f"from {table} order by all") for table in untouched]
    assert fetch(db, "from fct_information_value") == []

    result = invoke("run", "--config", SMALL_STUDY, "--db", db, "--analyse")
    assert result.status == 0, result.stderr
    for topic in ("Stress test", "Perfect information", "Stochastic solution"):
        assert topic in result.stdout
    assert [fetch(db, f"from {table} order by all") for table in untouched] == before

    # The plan under stress is the one that the deterministic case gives, which was audited.
    planned = "select year, min(planned_usd) from fct_budget_overrun group by year"
    invested = "select year, investment_usd from fct_year where run_id = 1"
    assert dict(fetch(db, planned)) == pytest.approx(dict(fetch(db, invested)), abs=0.01)
    assert fetch(
        db,
        "select run_id, count(*) from fct_information_value "
        "where value_usd between min_value_usd and max_value_usd group by all",
    ) == [(2, 2)]
