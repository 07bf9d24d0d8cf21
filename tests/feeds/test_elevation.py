import json

import numpy as np
import polars as pl
import pytest
import rasterio
from rasterio.transform import Affine

from tests.feeds.feeds import assumed, make_study
from tests.feeds.loopback import Response, in_turn
from transit_dw.errors import InputError
from transit_dw.sources.elevation import add_elevation, raster, service
from transit_dw.sources.ledger import Ledger
from transit_dw.sources.network import RawNetwork

POINTS = [(41.2345, 28.3456), (41.5, 28.5), (41.9, 28.05)]


def slope_m(latitude, longitude):
    """Ground on which bilinear interpolation is exact."""
    return 100 + 1200 * (latitude % 1) + 2400 * (longitude % 1)


def make_network(points=POINTS, elevation_m=None):
    stops = pl.DataFrame(points, ["latitude", "longitude"], orient="row")
    stops = stops.with_columns(elevation_m=pl.Series(elevation_m or [None] * len(points)))
    return RawNetwork("city", "tables", pl.DataFrame(), stops, Ledger())


def sample(path, points=POINTS, elevation_m=None):
    network = add_elevation(make_network(points, elevation_m), make_study(), path, path.parent)
    return network.stop_sequences["elevation_m"].to_list()


def write_tile(path, voids=()):
    rows, columns = np.mgrid[0:121, 0:121]
    grid = 100 + 10 * (120 - rows) + 20 * columns
    for void in voids:
        grid[void] = -32768
    grid.astype(">i2").tofile(path)
    return path


def write_geotiff(path, grid, transform, crs="EPSG:4326", **options):
    height, width = grid.shape
    profile = {"height": height, "width": width, "count": 1, "dtype": grid.dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **profile, **options) as f:
        f.write(grid, 1)
    return path


def write_degree_geotiff(path, **options):
    rows, columns = np.mgrid[0:100, 0:100] + 0.5
    grid = slope_m(42 - rows / 100, 28 + columns / 100)
    return write_geotiff(path, grid, Affine(0.01, 0, 28, 0, -0.01, 42), **options)


def test_srtm_tiles_of_either_hemisphere(tmp_path):
    write_tile(tmp_path / "N41E028.hgt")
    write_tile(tmp_path / "s34w071.SRTMGL3.hgt")
    points = [*POINTS, (-33.45, -70.66)]
    assert sample(tmp_path, points) == pytest.approx([slope_m(*p) for p in points], abs=0.01)


def test_a_void_is_bridged_by_its_neighbours_or_left_unknown(tmp_path):
    tile = write_tile(tmp_path / "N41E028.hgt", [(60, 60), np.s_[:20, :20]])
    beside, inside = sample(tile, [(41.499, 28.501), (41.9, 28.05)])
    assert beside == pytest.approx(slope_m(41.499, 28.501), abs=20)
    assert inside is None


def test_a_raster_replaces_the_sources_heights_where_it_has_any(tmp_path):
    tile = write_tile(tmp_path / "N41E028.hgt")
    assert sample(tile, [(41.5, 28.5), (40.5, 28.5)], [7.0, 8.0]) == [1900, 8]


@pytest.mark.parametrize("window_pixels", [1024, 7])
def test_a_geotiff_in_degrees(tmp_path, monkeypatch, window_pixels):
    monkeypatch.setattr(raster, "_WINDOW_PIXELS", window_pixels)
    points = np.random.default_rng(0).uniform((41.01, 28.01), (41.99, 28.99), (200, 2)).tolist()
    heights_m = sample(write_degree_geotiff(tmp_path / "dem.tif"), points)
    assert heights_m == pytest.approx([slope_m(*point) for point in points], abs=0.01)


def test_a_projected_geotiff_with_a_scale_feet_and_nodata(tmp_path):
    grid = np.tile(np.arange(100, dtype="int16"), (100, 1))
    grid[:, 90:] = 255
    mercator = Affine(10_000, 0, 3_000_000, 0, -10_000, 5_500_000)
    path = write_geotiff(tmp_path / "dem.tiff", grid, mercator, "EPSG:3857", nodata=255)
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets, file.units = (10,), (50,), ("ft",)
    column = (6_378_137 * np.radians(28.5) - 3_000_000) / 10_000 - 0.5
    expected_m = pytest.approx((10 * column + 50) * 0.3048, abs=0.01)
    assert sample(path, [(41.5, 28.5), (41.5, 35.5), (0.5, 28.5)]) == [expected_m, None, None]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("hills.hgt", bytes(8), "N41E028.hgt"),
        ("N41E028.hgt", bytes(1001), "not a square"),
        ("N10E010.hgt", bytes(8), "no height for any stop.*41.23 and 41.90"),
        ("dem.tif", b"<html>", "cannot be read as a GeoTIFF"),
        ("dem.zip", b"PK", "Unpack it"),
        ("absent.tif", None, "does not exist"),
    ],
)
def test_unusable_rasters(tmp_path, name, content, message):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        sample(tmp_path / name)


def test_a_tiff_without_a_coordinate_system(tmp_path):
    with pytest.raises(InputError, match="no coordinate system"):
        sample(write_degree_geotiff(tmp_path / "dem.tif", crs=None))


def answer_heights(request):
    places = json.loads(request.body)["locations"]
    results = [{**place, "elevation": slope_m(**place)} for place in places]
    return Response(json.dumps({"results": results}).encode())


def look_up(url, cache_dir, points=POINTS, elevation_m=None):
    study = make_study(f"elevation.service_url={url}/api/v1/lookup")
    return add_elevation(make_network(points, elevation_m), study, None, cache_dir)


def list_batches(requests):
    return [len(json.loads(request.body)["locations"]) for request in requests]


def test_the_service_is_asked_in_batches_and_once_for_each_place(serve, tmp_path):
    url = serve(answer_heights)
    points = [(41 + n / 2000, 28.5) for n in range(1200)]
    network = look_up(url, tmp_path, points + points)
    heights_m = network.stop_sequences["elevation_m"].to_list()
    assert heights_m == pytest.approx([slope_m(*point) for point in points + points], abs=0.01)
    assert "1,200 of 1,200" in assumed(network, "elevation")
    look_up(url, tmp_path, [*points[::-1], (41.1, 28.1)])
    assert list_batches(serve.requests) == [500, 500, 200, 1]


def test_a_failed_lookup_is_retried_and_later_resumes(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(service, "BATCH_POINTS", 2)
    failing = {1, 3, 4, 5}
    url = serve(
        lambda r: Response(status=504) if len(serve.requests) in failing else answer_heights(r)
    )
    with pytest.raises(InputError, match="504"):
        look_up(url, tmp_path)
    assert look_up(url, tmp_path).stop_sequences["elevation_m"].null_count() == 0
    assert list_batches(serve.requests) == [2, 2, 1, 1, 1, 1]


def test_the_service_fills_only_gaps_and_its_voids_stay_gaps(serve, tmp_path):
    results = [{"elevation": 12}, {"elevation": 0}, {"elevation": -32768}, {"error": "No data"}]
    url = serve(in_turn(Response(json.dumps({"results": results}).encode())))
    network = look_up(url, tmp_path, [(41.0, 28.0 + n) for n in range(5)], [5.0, *[None] * 4])
    assert network.stop_sequences["elevation_m"].to_list() == [5, 12, None, None, None]


@pytest.mark.parametrize(
    "body", [b"<html>", b"[]", b'{"results": [{"elevation": 1}]}', b'{"results": [1, 2, 3]}']
)
def test_a_malformed_reply_is_refused_and_not_cached(serve, tmp_path, body):
    with pytest.raises(InputError, match="3 attempts"):
        look_up(serve(in_turn(Response(body))), tmp_path)
    assert not list(tmp_path.iterdir())


def test_nothing_is_looked_up_unless_asked_for(tmp_path):
    network = make_network()
    assert add_elevation(network, make_study(), None, tmp_path) is network
