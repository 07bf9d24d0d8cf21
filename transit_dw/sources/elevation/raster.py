"""Heights from SRTM tiles and GeoTIFFs."""

import math
import re
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from transit_dw.errors import InputError

Floats = NDArray[np.float64]

LOWEST_M, HIGHEST_M = -450.0, 6000.0  # roads lie between; void markers such as -32768 do not
_SUFFIXES = (".hgt", ".tif", ".tiff")
_TILE_NAME = re.compile(r"([NS])(\d{2})([EW])(\d{3})", re.IGNORECASE)
_WINDOW_PIXELS = 1024
_METRES_PER_FOOT = 0.3048


def list_rasters(path: Path) -> list[Path]:
    """The file itself, or the tiles in a folder."""
    if not path.exists():
        raise InputError(f"--elevation: {path} does not exist.")
    found = sorted(path.rglob("*")) if path.is_dir() else [path]
    rasters = [file for file in found if file.suffix.lower() in _SUFFIXES and file.is_file()]
    if not rasters:
        raise InputError(
            f"--elevation: {path} is not an SRTM tile (.hgt), a GeoTIFF (.tif) or a folder of "
            "them. Unpack it first if it is an archive."
        )
    return rasters


def sample_rasters(rasters: list[Path], latitude: Floats, longitude: Floats) -> Floats:
    """Each point's height in the first raster that has one; NaN where none has."""
    height_m = np.full(len(latitude), np.nan)
    for path in rasters:
        wanted = np.isnan(height_m)
        if wanted.any():
            sample = _sample_srtm if path.suffix.lower() == ".hgt" else _sample_geotiff
            height_m[wanted] = sample(path, latitude[wanted], longitude[wanted])
    return height_m


def _sample_srtm(path: Path, latitude: Floats, longitude: Floats) -> Floats:
    name = _TILE_NAME.match(path.name)
    if name is None:
        raise InputError(
            f"{path}: an SRTM tile's place is known only from its name. "
            "Name it after its south-west corner, such as N41E028.hgt."
        )
    size = path.stat().st_size
    side = math.isqrt(size // 2)
    if side < 2 or 2 * side * side != size:
        raise InputError(
            f"{path}: {size:,} bytes are not a square of 16-bit heights. Download the tile again."
        )
    south = int(name[2]) * (1 if name[1] in "Nn" else -1)
    west = int(name[4]) * (1 if name[3] in "Ee" else -1)
    row, column = (south + 1 - latitude) * (side - 1), (longitude - west) * (side - 1)
    inside = (row >= 0) & (row <= side - 1) & (column >= 0) & (column <= side - 1)
    height_m = np.full(len(latitude), np.nan)
    if inside.any():
        try:
            grid = np.fromfile(path, ">i2").reshape(side, side)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        height_m[inside] = _interpolate(grid, row[inside], column[inside])
    return height_m


def _sample_geotiff(path: Path, latitude: Floats, longitude: Floats) -> Floats:
    # GDAL takes a while to load, and most runs have no GeoTIFF.
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
    from rasterio.warp import transform

    height_m = np.full(len(latitude), np.nan)
    try:
        with (
            warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
            rasterio.open(path.resolve(), driver="GTiff") as raster,
        ):
            if raster.crs is None or raster.transform.is_degenerate:
                raise InputError(f"{path} has no coordinate system. Export it as a GeoTIFF.")
            if raster.count > 2:
                raise InputError(f"{path} is a picture of {raster.count} bands, not heights.")
            x, y = np.array(transform("EPSG:4326", raster.crs, longitude, latitude))
            inverse = ~raster.transform
            with np.errstate(invalid="ignore"):
                column = inverse.a * x + inverse.b * y + inverse.c
                row = inverse.d * x + inverse.e * y + inverse.f
            inside = np.flatnonzero(
                (row >= 0) & (row <= raster.height) & (column >= 0) & (column <= raster.width)
            )
            # A pixel's value is the height of its centre.
            row, column = np.maximum(row - 0.5, 0), np.maximum(column - 0.5, 0)
            corners = np.column_stack([row[inside], column[inside]]) // _WINDOW_PIXELS
            in_feet = (raster.units[0] or "").lower().endswith(("ft", "foot", "feet"))
            for corner in np.unique(corners, axis=0):
                points = inside[(corners == corner).all(axis=1)]
                top, left = (int(index) * _WINDOW_PIXELS for index in corner)
                window = ((top, top + _WINDOW_PIXELS + 1), (left, left + _WINDOW_PIXELS + 1))
                with np.errstate(invalid="ignore", over="ignore"):
                    grid = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
                    grid = grid * raster.scales[0] + raster.offsets[0]
                grid *= _METRES_PER_FOOT if in_feet else 1
                height_m[points] = _interpolate(grid, row[points] - top, column[points] - left)
    except (RasterioError, CRSError, CPLE_BaseError, UnicodeError) as error:
        raise InputError(
            f"{path} cannot be read as a GeoTIFF: {error}. Download or export it again."
        ) from error
    return height_m


def _interpolate(grid: NDArray[np.number], row: Floats, column: Floats) -> Floats:
    """Bilinear interpolation over those of the four nearest pixels that are not voids."""
    total, weights = np.zeros(len(row)), np.zeros(len(row))
    for down, row_weight in enumerate((1 - row % 1, row % 1)):
        for right, column_weight in enumerate((1 - column % 1, column % 1)):
            height_m = grid[
                np.minimum(row.astype(int) + down, grid.shape[0] - 1),
                np.minimum(column.astype(int) + right, grid.shape[1] - 1),
            ].astype(float)
            valid = (height_m >= LOWEST_M) & (height_m <= HIGHEST_M)
            total += np.where(valid, height_m, 0) * row_weight * column_weight
            weights += valid * row_weight * column_weight
    return total / np.where(weights > 0, weights, np.nan)
