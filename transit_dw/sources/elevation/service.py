"""Heights from an Open-Elevation compatible service, asked for in batches and only once."""

import hashlib
import json
from pathlib import Path

import numpy as np

from transit_dw.sources.download import BadReplyError, Reply, request, write_atomically
from transit_dw.sources.elevation.raster import HIGHEST_M, LOWEST_M, Floats

BATCH_POINTS = 500

Point = tuple[float, float]


def look_up_heights(url: str, latitude: Floats, longitude: Floats, cache_dir: Path) -> Floats:
    """Each point's height; NaN where the service has none."""
    folder = cache_dir / "elevation" / hashlib.sha256(url.encode()).hexdigest()[:16]
    points: list[Point] = list(
        zip(latitude.round(5).tolist(), longitude.round(5).tolist(), strict=True)
    )
    known = _read_cache(folder)
    wanted = sorted(set(points) - known.keys())
    for start in range(0, len(wanted), BATCH_POINTS):
        batch = wanted[start : start + BATCH_POINTS]
        heights_m = _ask(url, batch)
        known.update(zip(batch, heights_m, strict=True))
        rows = json.dumps([[*point, known[point]] for point in batch]).encode()
        write_atomically(folder / f"{hashlib.sha256(rows).hexdigest()[:16]}.json", rows)
    height_m = np.array([known[point] for point in points], dtype=float)
    # Open-Elevation answers 0 where it has no data. A stop truly at 0 m is then put level with
    # its neighbours, which costs little.
    return np.where(
        (height_m >= LOWEST_M) & (height_m <= HIGHEST_M) & (height_m != 0), height_m, np.nan
    )


def _ask(url: str, batch: list[Point]) -> list[float | None]:
    def parse(reply: Reply) -> list[float | None]:
        try:
            heights = [result.get("elevation") for result in json.loads(reply.body)["results"]]
            heights_m = [None if height is None else float(height) for height in heights]
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError) as error:
            raise BadReplyError("the reply is not an Open-Elevation list of results") from error
        if len(heights_m) != len(batch):
            raise BadReplyError(f"{len(heights_m)} heights came back for {len(batch)} points")
        return heights_m

    locations = [{"latitude": latitude, "longitude": longitude} for latitude, longitude in batch]
    content = json.dumps({"locations": locations}).encode()
    headers = {"Content-Type": "application/json", "Accept": "application/json"}
    return parse(request(url, content=content, headers=headers, check=parse))


def _read_cache(folder: Path) -> dict[Point, float | None]:
    known: dict[Point, float | None] = {}
    for path in sorted(folder.glob("*.json")):
        rows = path.read_bytes()
        if hashlib.sha256(rows).hexdigest().startswith(path.stem):
            known.update({(row[0], row[1]): row[2] for row in json.loads(rows)})
    return known
