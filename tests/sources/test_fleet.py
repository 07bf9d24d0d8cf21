# ruff: noqa: RUF001
from typing import Any

import polars as pl
import pytest
from pydantic import ValidationError

from tests.sources.samples import TRIPS, VEHICLES, list_issues, make_settings, read_network
from transit_dw.errors import InputError
from transit_dw.sources.fleet import assign_buses
from transit_dw.sources.network import RawNetwork

LENGTHS_M = [8, 10, 12, 18]
BARE_TRIPS = "".join(line.rsplit(",", 2)[0] + "\n" for line in TRIPS.splitlines())
NO_VEHICLES = "length_group\n"


def assign(network: RawNetwork, **keys: Any) -> list[tuple[Any, ...]]:
    assign_buses(network, make_settings(**keys), LENGTHS_M)
    return network.trips.select("route_code", "length_m", "depot").unique().sort(pl.all()).rows()


def list_assumed(network: RawNetwork) -> str:
    return "\n".join(detail for _, detail in network.ledger.assumptions)


def test_with_nothing_given_the_defaults_are_stated() -> None:
    network = read_network(trips=BARE_TRIPS, vehicles=NO_VEHICLES)
    assert assign(network) == [("09", 12, None), ("7Ş", 12, None)]
    assert "12 m on every route" in list_assumed(network)
    assert "one common depot for every route" in list_assumed(network)


def test_the_default_length_is_the_studys_or_else_the_fleets_commonest() -> None:
    assert assign(read_network(trips=BARE_TRIPS))[0][1] == 10
    assert assign(read_network(trips=BARE_TRIPS), default_length_m=18)[0][1] == 18


def test_the_study_overrides_the_source_by_code_or_by_short_name() -> None:
    network = read_network()
    short_name = pl.col("route_code").replace({"7Ş": "Coast", "09": "Hill"})
    network.trips = network.trips.with_columns(route_short_name=short_name)
    assigned = assign(network, routes_by_length={18: [9]}, routes_by_depot={"West": ["Coast"]})
    assert assigned == [("09", 18, "Doğu"), ("7Ş", 12, "West")]


def test_vehicles_give_their_routes_a_length_and_depot() -> None:
    vehicles = "count,length_group,depot,routes\n5,18,North,7Ş; 09\n9,8 m,South,09\n"
    network = read_network(trips=BARE_TRIPS, vehicles=vehicles)
    assert assign(network) == [("09", 8, "South"), ("7Ş", 18, "North")]


def test_a_gap_is_filled_from_the_routes_other_trips() -> None:
    network = read_network(trips=TRIPS.replace("25:16,2.25,Doğu,8-9", "25:16,2.25,n/a,"))
    assert assign(network) == [("09", 10, "Doğu"), ("7Ş", 12, "Çınar Garajı")]
    assert list_issues(network.ledger) == [(6, "no_depot", "assumed"), (6, "no_length", "assumed")]


def test_one_depot_spelled_in_two_ways_is_one() -> None:
    network = read_network(trips=TRIPS.replace("Çınar Garajı", "CINARGARAJI", 1))
    assert assign(network) == [("09", 10, "Doğu"), ("7Ş", 12, "Çınar Garajı")]
    assert list_issues(network.ledger) == [(2, "spelling", "repaired")]


def test_another_length_takes_the_nearest_and_says_so() -> None:
    network = read_network(trips=TRIPS.replace("11-14", "15").replace("8-9", "10.3"))
    assert [length_m for _, length_m, _ in assign(network)] == [10, 18]
    assert "nearest length: 15 m as 18 m" in list_assumed(network)


def test_mistakes_in_the_studys_lists_are_named() -> None:
    network = read_network()
    assign(network, routes_by_length={18: ["7S"], 8: ["091"]})
    assert "no trips: 091, 7S (is '091' meant to be '09'?)" in list_assumed(network)
    with pytest.raises(InputError, match=r"routes_by_length names 15 m.*\[buses\.15\]"):
        assign(read_network(), routes_by_length={15: ["09"]})
    with pytest.raises(ValidationError, match="route '1' is under both 12 and 18"):
        make_settings(routes_by_length={12: ["1"], 18: [1]})


def test_fuels_become_technologies() -> None:
    fuels = ["Dizel", "CNG", "diesel-electric hybrid", "", "Battery electric", "Elektrikli"]
    fuels += ["Fuel cell electric", "H2", "trolleybus"]
    network = read_network(vehicles="length_group,fuel\n" + "".join(f"12,{f}\n" for f in fuels))
    technologies = ["diesel"] * 4 + ["battery"] * 2 + ["hydrogen"] * 2
    assert network.vehicles["technology"].to_list() == technologies
    assert network.ledger.filtered["vehicles.csv"] == 1


def test_a_count_may_group_its_thousands() -> None:
    network = read_network(vehicles="length_group;count\n12;1.000\n18;2,500\n8;3,0\n")
    assert network.vehicles["count"].to_list() == [1000, 2500, 3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cng", "steam", "line 4: fuel 'steam' is not a fuel"),
        ("B1,3", "B1,2.5", "line 4: count '2.5' is not a whole number"),
        ("8-9", "midi", "line 4: length_group 'midi' is not a bus length"),
        (",20", ",", "line 2: model_year '15' is not a year"),
    ],
)
def test_an_unreadable_vehicle_is_refused(old: str, new: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read_network(vehicles=VEHICLES.replace(old, new))
