"""Study sections for outside sources: GTFS feeds, IETT's web services and elevation."""

from pydantic import ConfigDict, Field

from transit_dw.study.base import Section

_HTTP_ADDRESS = r"^https?://\S+$"


class Gtfs(Section):
    """Which part of a GTFS feed is planned."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    include_trolleybuses: bool = False
    """Plan trolleybus routes too. They emit nothing already, so they are left out by default."""

    agencies: tuple[str, ...] = ()
    """Plan only these agencies, by agency_id or agency_name. Empty means all."""

    routes: tuple[str, ...] = ()
    """Plan only these routes, by route_id or route_short_name. Empty means all."""

    exclude_routes: tuple[str, ...] = ()
    """Leave out these routes, by route_id or route_short_name."""

    count_quiet_days: bool = False
    """Count weekends and holidays by their share of the chosen day's trips, in yearly distance,
    cost and emissions. The seasons' days are lowered until they add up to the feed's year."""


class Iett(Section):
    """IETT's web services, read when the source is `iett`."""

    service_url: str = Field("https://api.ibb.gov.tr/iett", pattern=_HTTP_ADDRESS)
    """Address under which the SOAP services stand."""

    requests_per_hour: int = Field(100, gt=0)
    """Most requests sent in any hour. IETT's manual states 100 for one of its services."""


class Elevation(Section):
    """Heights of stops, where the source and `--elevation` give none."""

    service_url: str | None = Field(None, pattern=_HTTP_ADDRESS)
    """Lookup address of an Open-Elevation compatible service. Stop coordinates are sent to it."""
