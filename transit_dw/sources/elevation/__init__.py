"""The heights of stops, from rasters or a lookup service."""

from dataclasses import replace
from pathlib import Path
from statistics import fmean

import polars as pl

from transit_dw.errors import InputError
from transit_dw.sources.download import hide_secrets, is_url
from transit_dw.sources.elevation.raster import list_rasters, sample_rasters
from transit_dw.sources.elevation.service import look_up_heights
from transit_dw.sources.network import RawNetwork
from transit_dw.study import Study

__all__ = ["add_elevation", "list_rasters"]

_PLACE = ["latitude", "longitude"]


def add_elevation(
    network: RawNetwork, study: Study, path: str | Path | None, cache_dir: Path
) -> RawNetwork:
    """Give stops the heights of the rasters at `path`, else of the study's service.

    Rasters replace the source's own heights. The service is asked only where it has none.
    """
    sequences = network.stop_sequences
    url = study.elevation.service_url
    if path is not None and is_url(str(path)):
        raise InputError(
            "--elevation takes a file or a folder. Name a lookup service in the study, or with "
            "--set elevation.service_url=ADDRESS."
        )
    wanted = sequences if path is not None else sequences.filter(pl.col("elevation_m").is_null())
    places = wanted.select(_PLACE).drop_nulls().unique(maintain_order=True)
    latitude, longitude = places.to_numpy().T
    if places.is_empty():
        return network
    if path is not None:
        origin = Path(path).name
        height_m = sample_rasters(list_rasters(Path(path)), latitude, longitude)
    elif url is not None:
        origin = hide_secrets(url)
        height_m = look_up_heights(url, latitude, longitude, cache_dir)
    else:
        return network

    found = places.with_columns(found_m=pl.Series(height_m).fill_nan(None).round(2)).drop_nulls()
    if found.is_empty() and (path is not None or wanted.height == sequences.height):
        raise InputError(
            f"{origin} has no height for any stop. The stops lie between latitudes "
            f"{latitude.min():.2f} and {latitude.max():.2f}, and longitudes {longitude.min():.2f} "
            f"and {longitude.max():.2f}. Give heights in metres that cover this area."
        )
    network.ledger.assume(
        "elevation",
        f"The heights of {found.height:,} of {places.height:,} stop locations are from {origin}"
        + (f", with a mean of {fmean(found['found_m']):,.2f} m." if found.height else "."),
    )
    sequences = sequences.join(found, on=_PLACE, how="left", maintain_order="left")
    preferred = ("found_m", "elevation_m") if path is not None else ("elevation_m", "found_m")
    return replace(
        network, stop_sequences=sequences.with_columns(elevation_m=pl.coalesce(preferred))
    )
