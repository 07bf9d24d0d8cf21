from collections.abc import Callable

import polars as pl

from tests.sources.samples import list_content, make_settings, read_network
from transit_dw.pipeline import load
from transit_dw.pipeline.context import Context
from transit_dw.sources.synthetic import generate_city
from transit_dw.study import load_study


def count_under_way(trips: pl.DataFrame, hour: float) -> int:
    moment_s = 3600 * hour
    return trips.filter(pl.col("start_s") <= moment_s, pl.col("end_s") > moment_s).height


def test_the_default_city_has_hills_peaks_seasons_and_a_label(
    make_context: Callable[..., Context],
) -> None:
    context = make_context(load_study("default"))
    load.run(context)
    winter, summer = (
        context.read("from fct_trip where schedule = ?", [name]) for name in ("winter", "summer")
    )
    buses = context.read("from dim_vehicle")["buses"].sum()
    assert 200 < buses < 400
    assert 0.6 * buses < count_under_way(winter, 8.8) < buses
    assert count_under_way(winter, 8.8) > 1.3 * count_under_way(winter, 12)
    assert count_under_way(winter, 8.8) > 1.1 * count_under_way(summer, 8.8)
    assert set(winter["length_m"]) == {8, 10, 12, 18}
    assert 0.04 < context.read("select max(grade) from fct_segment").item() < 0.15
    assert context.read("from fct_data_issue").is_empty()
    assert context.read("select name, is_synthetic from dim_source").row(0) == (
        "Synthetic city",
        True,
    )


def test_the_city_is_repeatable_and_scales() -> None:
    small = generate_city(8, 2025)
    assert list_content(small) == list_content(generate_city(8, 2025))
    assert 9 < generate_city(80, 2025).trips.height / small.trips.height < 11


def test_exchanged_columns_are_told_from_the_scheduled_distances() -> None:
    city = generate_city(16, 2025)
    trips = city.trips.with_columns(start_time=pl.col("start_s") / 86_400).write_csv()
    stops = city.stop_sequences.with_columns(pl.col("longitude") + 50)
    swapped = stops.rename({"latitude": "longitude", "longitude": "latitude"})
    for written, repairs in ((stops, 0), (swapped, 1)):
        network = read_network(make_settings(), trips=trips, stop_sequences=written.write_csv())
        assert network.stop_sequences["latitude"].equals(stops["latitude"])
        assert network.ledger.issues.filter(rule="swapped_coordinates").height == repairs
