"""A run's charging load is the same whether it is simulated or copied from an earlier run."""

import shutil

import pytest

import transit_dw
from tests.conftest import SMALL_STUDY
from transit_dw import simulator


def read_latest_load(db):
    with transit_dw.connect(db) as connection:
        return connection.sql(
            "select * exclude (run_id) from fct_charging_profile "
            "where run_id = (select max(run_id) from fct_run) order by all"
        ).pl()


@pytest.mark.parametrize(
    ("override", "is_copied"),
    [("battery.price_usd_per_kwh=300", True), ("charging.fast_power_kw=200", False)],
)
def test_a_later_run_has_the_load_of_a_fresh_one(
    small_warehouse, tmp_path, monkeypatch, override, is_copied
):
    simulated, profile_version = [], simulator.profile_version

    def count(network, version, wanted, routes):
        simulated[-1] += wanted.height
        return profile_version(network, version, wanted, routes)

    monkeypatch.setattr(simulator, "profile_version", count)
    later, fresh = shutil.copy(small_warehouse, tmp_path), tmp_path / "fresh.duckdb"
    for db in (later, fresh):
        simulated.append(0)
        transit_dw.run(config=SMALL_STUDY, overrides=[override], db=db)
    assert read_latest_load(later).equals(read_latest_load(fresh))
    assert (simulated[0] < simulated[1]) == is_copied
