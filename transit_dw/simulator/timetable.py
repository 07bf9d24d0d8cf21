"""The simulator's inputs, from frames to arrays."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transit_dw.simulator.model import NONE, Floats, Ints
from transit_dw.simulator.schedulers import Pools, cover_pools
from transit_dw.study.operation import Simulator

T = TypeVar("T", bound=np.generic)
_PAIR = ("pool_id", "from_terminal", "to_terminal")
_STATION_KM = 0.3


@dataclass(frozen=True)
class Day:
    """The trips of one schedule and bus length. Arrays have one entry a trip, unless noted."""

    trips: pl.DataFrame
    route_ids: pl.Series  # [routes]
    pools: Pools
    pool: Ints
    route: Ints
    origin_site: Ints
    destination_site: Ints
    depot_site: Ints
    bus_share: Floats  # of its pool's buses, by running time
    cover: Ints  # a schedule with the fewest buses, were range unlimited

    def sum_by_route(self, values: Floats) -> Floats:
        return np.bincount(self.route, values, len(self.route_ids)).astype(np.float64)

    def share_buses(self, pool_buses: Floats) -> Floats:
        """Each route's buses. They are whole unless it shares them with other routes."""
        return self.sum_by_route(pool_buses[self.pool] * self.bus_share).round(9)

    @cached_property
    def service_km(self) -> Floats:
        return self.sum_by_route(self.pools.distance_km)

    @cached_property
    def minimum_buses(self) -> Floats:
        return self.share_buses(np.bincount(self.pool, self.cover == NONE).astype(np.float64))


def build_days(
    trips: pl.DataFrame, deadheads: pl.DataFrame, settings: Simulator
) -> dict[tuple[str, int], Day]:
    """A `Day` by schedule and length, from rows of int_simulator_trip and int_deadhead."""
    trips = trips.sort("pool_id", "start_s", "end_s", "trip_id")
    deadheads = deadheads.sort(_PAIR)
    days = {}
    for part in trips.partition_by("schedule", "length_m"):
        pairs = deadheads.join(part, on="pool_id", how="semi", maintain_order="left")
        days[part["schedule"][0], part["length_m"][0]] = _build_day(part, pairs, settings)
    return days


def _build_day(trips: pl.DataFrame, pairs: pl.DataFrame, settings: Simulator) -> Day:
    def ints(column: str | pl.Expr) -> Ints:
        return _to_array(trips.select(column).to_series(), np.int64)

    terminals = pairs.filter(pl.col("from_terminal") == 0)

    def count_seconds(column: str) -> pl.Expr:
        return (pl.col(column) / settings.deadhead_speed_km_per_h * 3600).round(6).ceil()

    # The agency's own turns stand, however short: they are often a bus running through.
    block_rest_s = (pl.col("block_gap_s") - count_seconds("block_deadhead_km")).clip(lower_bound=0)
    layover_s = pl.min_horizontal(block_rest_s, settings.layover_s)
    pairs = pairs.join(
        _list_station_turns(trips), on=_PAIR, how="left", maintain_order="left"
    ).with_columns(deadhead_s=pl.min_horizontal(count_seconds("distance_km"), "turn_s"))
    pools = Pools(
        start_s=ints("start_s"),
        end_s=ints("end_s"),
        origin=ints("origin"),
        destination=ints("destination"),
        distance_km=_to_array(trips["distance_km"], np.float64),
        deadhead_km=_to_array(pairs["distance_km"], np.float64),
        deadhead_s=_to_array(pairs["deadhead_s"], np.int64),
        has_charger=_to_array(terminals["has_charger"], np.bool_),
        layover_s=ints(layover_s),
        by_release=ints(
            pl.int_range(pl.len())
            .sort_by(pl.col("end_s") + layover_s, maintain_order=True)
            .over("pool_id")
        ),
        first_trip=_find_starts(trips),
        first_pair=_find_starts(pairs),
        first_terminal=_find_starts(terminals),
    )
    running_s = (pl.col("end_s") - pl.col("start_s")).clip(lower_bound=1)
    bus_share = trips.select(running_s / running_s.sum().over("pool_id")).to_series()
    return Day(
        trips=trips,
        route_ids=trips["route_id"].unique().sort(),
        pools=pools,
        pool=ints(pl.col("pool_id").rle_id()),
        route=ints(pl.col("route_id").rank("dense") - 1),
        origin_site=ints("origin_site"),
        destination_site=ints("destination_site"),
        depot_site=ints("depot_site"),
        bus_share=_to_array(bus_share, np.float64),
        cover=cover_pools(pools, settings.scheduler == "layover"),
    )


def _list_station_turns(trips: pl.DataFrame) -> pl.DataFrame:
    """The least time that the agency's blocks allow between two platforms of one station."""
    return (
        trips.filter(pl.col("block_deadhead_km") <= _STATION_KM)
        .group_by("pool_id", from_terminal="destination", to_terminal="next_origin")
        .agg(turn_s=pl.min("block_gap_s"))
    )


def _to_array(series: pl.Series, dtype: type[T]) -> NDArray[T]:
    # Always a copy: Numba would compile again for the read-only arrays that Polars lends.
    return np.array(series.to_numpy(), dtype)


def _find_starts(rows: pl.DataFrame) -> Ints:
    sizes = rows["pool_id"].rle().struct.field("len").to_numpy()
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))
