"""Only what changed is redone, and the result is that of starting afresh."""

import shutil

import duckdb
import numpy as np
import pytest

import transit_dw
from tests.cli.invoke import invoke
from tests.pipeline import town
from tests.pipeline.town import ask, hash_tables, list_done, refresh
from transit_dw.errors import InfeasibleError, InputError
from transit_dw.pipeline.guard import SuspectSourceError
from transit_dw.pipeline.running import run_what_if

NETWORK = ["load", "energy", "simulate"]
COSTS = "select expected_cost_usd from fct_run order by run_id"
LAST_ATTEMPT = "select outcome, message from fct_attempt order by attempt_id desc limit 1"


def test_with_nothing_changed_only_the_log_grows(planned, monkeypatch, tmp_path):
    before = hash_tables(planned.db)
    monkeypatch.chdir(tmp_path)
    town.write_tables(planned.source)  # New times on the files, but the same content.
    attempt = refresh(planned.db)
    assert (attempt.outcome, attempt.run_ids, list_done(attempt)) == ("unchanged", [1], [])
    assert hash_tables(planned.db) == before
    assert ask(planned.db, "select command, outcome from fct_attempt order by attempt_id") == [
        ("run", "updated"),
        ("refresh", "unchanged"),
    ]


@pytest.mark.parametrize(
    ("line", "stages"),
    [
        ("[cases.base]\nbuses.12.diesel_price_usd = 150_000", ["plan"]),
        ("simulator.layover_s = 1800", ["simulate", "plan"]),
    ],
)
def test_a_changed_key_redoes_its_stages_and_equals_a_fresh_run(planned, tmp_path, line, stages):
    planned.edit_study(line)
    assert list_done(refresh(planned.db)) == stages
    transit_dw.run(planned.source, config=planned.study, db=tmp_path / "fresh.duckdb")
    old, new = ask(planned.db, COSTS)
    assert old != new
    assert new == pytest.approx(ask(tmp_path / "fresh.duckdb", COSTS)[0], rel=1e-9)


def test_a_new_timetable_is_reported_and_leaves_the_earlier_run_whole(planned):
    first_run = "select * from fct_fleet join fct_year using (run_id, node_id, year) "
    first_run += "where run_id = 1 order by all"
    before = ask(planned.db, first_run)
    town.write_tables(planned.source, trips=160)
    attempt = refresh(planned.db)

    assert list_done(attempt) == [*NETWORK, "plan"]
    assert before and ask(planned.db, first_run) == before
    assert ask(planned.db, "from my_notes, my_trips") == [("keep me", 160)]
    (old,), (new,) = ask(planned.db, COSTS)
    # Each route has a 45-minute trip every 36 minutes, and then every 9.
    for fact in ("40 -> 160", "buses: 4 -> 1", f"{old:,.0f} -> {new:,.0f}", "Purchases in"):
        assert fact in attempt.message


def test_a_file_that_the_study_names_counts_by_its_content(planned, tmp_path):
    vehicles = tmp_path / "vehicles.csv"
    planned.edit_study(f"network.vehicles = '{vehicles}'")
    for count in (3, 5):
        vehicles.write_text(f"count,length_group,model_year\n{count},12,2020\n")
        planned.run(until="load")
        assert ask(planned.db, "select sum(buses) from dim_vehicle") == [(count,)]


def test_until_drops_the_network_tables_that_it_would_leave_stale(planned):
    def list_tables():
        return {name for (name,) in ask(planned.db, "show tables")}

    planned.run(until="load")
    assert "fct_route_simulation" in list_tables()
    town.write_tables(planned.source, trips=60)
    planned.run(until="load")
    tables = list_tables()
    assert not {"fct_variant_energy", "fct_route_simulation", "dim_route"} & tables
    assert {"fct_trip", "fct_technology_branch", "rpt_run", "my_notes", "my_trips"} <= tables
    assert len(ask(planned.db, COSTS)) == 1


def test_inputs_that_change_back_get_a_new_run(planned):
    planned.edit_study("diesel.price_usd_per_l = 2")
    assert list_done(refresh(planned.db)) == ["plan"]
    planned.edit_study("")
    assert refresh(planned.db).run_ids == [3]
    first, _, third = ask(planned.db, COSTS)
    assert third == pytest.approx(first, rel=1e-9)


def test_a_table_of_ours_that_a_user_dropped_comes_back(planned):
    with duckdb.connect(planned.db) as user:
        user.execute("drop table fct_trip; drop view rpt_run")
    assert refresh(planned.db).run_ids == [1]
    assert ask(planned.db, "select trips, run_id from my_trips, rpt_run") == [(40, 1)]


def test_several_cases_are_refreshed_each_by_its_own_inputs(planned):
    planned.edit_study("[cases.slow]\nsimulator.layover_s = 900")
    assert planned.run(cases=["base", "slow"]) == [2, 3]
    assert list_done(refresh(planned.db)) == []
    planned.edit_study("[cases.slow]\nsimulator.layover_s = 900\nbudget.scale = 2")
    attempt = refresh(planned.db)
    assert (attempt.run_ids, list_done(attempt)) == ([2, 4], ["plan"])


def test_run_keeps_the_cases_before_an_infeasible_one(planned):
    planned.edit_study("[cases.broke]\nbudget.scale = 0")
    with pytest.raises(InfeasibleError):
        planned.run(cases=["base", "broke"])
    assert len(ask(planned.db, COSTS)) == 2


def test_a_what_if_needs_no_source_and_is_not_what_refresh_repeats(planned):
    shutil.rmtree(planned.source)
    planned.study.unlink()
    attempt = run_what_if(1, "dear", ["diesel.price_usd_per_l=3"], planned.db)
    assert (attempt.run_ids, list_done(attempt)) == ([2], ["plan"])
    old, new = ask(planned.db, COSTS)
    assert new > old
    town.write_tables(planned.source)
    planned.edit_study("")
    assert refresh(planned.db).run_ids == [1]
    # `run` reuses a run only while it is the latest.
    assert planned.run() == planned.run() == [3]


def test_keep_removes_old_runs_from_every_table_and_shrinks_the_file(planned):
    with duckdb.connect(planned.db) as user:
        user.execute(
            "insert into fct_assumption (run_id, stage, topic, detail) "
            "select 1, 'plan', 'bulk', md5(range::text) from range(300000)"
        )
    size = planned.db.stat().st_size
    planned.edit_study("budget.scale = 2")
    assert "Removed 1 old run" in refresh(planned.db, keep=1).message
    tables = ask(
        planned.db,
        "select schema_name, table_name from duckdb_columns() "
        "where column_name = 'run_id' and table_name not like 'rpt%'",
    )
    run_ids = " union ".join(f"select run_id from {schema}.{name}" for schema, name in tables)
    assert ask(planned.db, run_ids) == [(2,)]
    assert planned.db.stat().st_size < size - 3e6
    assert ask(planned.db, "from my_notes, my_trips") == [("keep me", 40)]


@pytest.mark.parametrize(
    ("fault", "error", "outcome"),
    [
        ("no source", InputError, "failed"),
        ("bad study", InputError, "failed"),
        ("no budget", InfeasibleError, "infeasible"),
        ("lost trips", SuspectSourceError, "refused"),
    ],
)
def test_a_failed_refresh_is_logged_and_changes_nothing_else(planned, fault, error, outcome):
    {
        "no source": lambda: shutil.rmtree(planned.source),
        "bad study": lambda: planned.edit_study("budjet.scale = 1"),
        "no budget": lambda: planned.edit_study("budget.scale = 0\nsimulator.layover_s = 1"),
        "lost trips": lambda: town.write_tables(planned.source, trips=29),
    }[fault]()
    before = hash_tables(planned.db)
    with pytest.raises(error) as raised:
        refresh(planned.db)
    assert hash_tables(planned.db) == before
    assert ask(planned.db, LAST_ATTEMPT) == [(outcome, str(raised.value))]
    assert not town.list_leftovers(planned.db)


def test_a_failed_run_leaves_the_file_as_it_was(planned):
    before = planned.db.read_bytes()
    (planned.source / "trips.csv").write_text("trip_id\n1\n")
    with pytest.raises(InputError):
        planned.run()
    assert planned.db.read_bytes() == before


def test_an_expired_or_much_smaller_feed_needs_force(tmp_path):
    feed, db = tmp_path / "feed.zip", tmp_path / "feed.duckdb"
    feed.write_bytes(town.make_feed())
    transit_dw.run(feed, db=db, until="load")

    feed.write_bytes(town.make_feed(trips=30))  # A quarter is the most that may be lost.
    assert refresh(db).outcome == "updated"
    feed.write_bytes(town.make_feed(trips=30, last_year=2001))
    with pytest.raises(SuspectSourceError, match="ended on 2001-03-01"):
        refresh(db)
    assert "ended on 2001-03-01" in refresh(db, force=True).message
    assert ask(db, "select year(valid_until) from dim_source") == [(2001,)]


def test_a_what_if_says_that_the_heights_are_not_those_of_its_run(planned, tmp_path):
    slope = np.linspace(900, 0, 1201).astype(">i2")[:, None].repeat(1201, axis=1)
    slope.tofile(tmp_path / "N41E029.hgt")
    planned.run(elevation=tmp_path / "N41E029.hgt")
    notes = []
    run_what_if(1, "same", [], planned.db, progress=notes.append)
    assert "note: the elevation has changed since run 1; the new one is used" in notes
    assert "elevation: The heights" in invoke("compare", "1", "3", "--db", planned.db).stdout


def test_a_renamed_timetable_is_not_called_a_new_one(planned, tmp_path):
    renamed = shutil.copytree(planned.source, tmp_path / "renamed")
    transit_dw.run(renamed, config=planned.study, db=planned.db)
    notes = []
    run_what_if(1, "dearer", ["budget.scale=1.1"], planned.db, progress=notes.append)
    assert ask(planned.db, "select count(distinct source_name) from fct_run") == [(2,)]
    assert not [note for note in notes if "timetable has changed" in note]
