"""A day of Istanbul's buses from IETT's web services. The portal's feed is read as GTFS."""

from transit_dw.sources.iett.reader import read_iett

__all__ = ["read_iett"]
