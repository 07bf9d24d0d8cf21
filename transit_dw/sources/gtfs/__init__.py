"""GTFS feeds, as the reference defines them and as agencies publish them."""

from transit_dw.sources.gtfs.reader import read_gtfs

__all__ = ["read_gtfs"]
