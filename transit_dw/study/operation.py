"""The buses on offer and how they run: the study's sections for energy and simulation."""

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Literal, Protocol, Self

from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from transit_dw.study.base import Section

if TYPE_CHECKING:
    import polars as pl

Share = Annotated[float, Field(ge=0, le=1)]
PositiveShare = Annotated[float, Field(gt=0, le=1)]
Speed = Annotated[float, Field(ge=1, le=150)]
StopName = Annotated[str, Field(coerce_numbers_to_str=True)]
# All of [buses] but what only the plan reads, in the form of a stage's STUDY_KEYS.
BUS_BUILD_KEYS = ("buses", "!buses.*_price_usd", "!buses.*.diesel_l_*", "!buses.*.hydrogen_kg_*")


class Bus(Section):
    """The versions of one bus length. The table's name is the length in metres."""

    diesel_price_usd: PositiveFloat
    """Price of the diesel bus, USD. A battery bus adds its powertrain and battery to it."""
    hydrogen_price_usd: PositiveFloat
    """Price of the hydrogen bus, USD."""
    fast_kwh: tuple[PositiveInt, ...]
    """Battery sizes on offer with fast charging at terminals, kWh."""
    overnight_kwh: tuple[PositiveInt, ...]
    """Battery sizes on offer with charging at the depot only, kWh."""
    body_mass_kg: Annotated[float, Field(ge=500, le=100_000)]
    """Mass without battery and passengers, kg."""
    acceleration_m_per_s2: Annotated[float, Field(ge=0.1, le=5)]
    """Rate of speeding up and of braking, m/s2."""
    max_power_kw: Annotated[float, Field(ge=10)]
    """Most power at the wheels, kW."""
    max_force_kn: PositiveFloat | None = None
    """Most tractive force at the wheels, kN. No limit if absent."""
    passenger_mass_kg: NonNegativeFloat = 0
    """Mean load over the day, kg."""
    auxiliary_kw: NonNegativeFloat = 0
    """Draw of everything but traction in the mild season, over each trip's running time, kW."""
    diesel_l_per_km: PositiveFloat | None = None
    """This length's own consumption, litres a km. Unset: diesel.consumption_l_per_km."""
    hydrogen_kg_per_km: PositiveFloat | None = None
    """This length's own consumption, kg a km. Unset: hydrogen.consumption_kg_per_km."""
    measured_kwh_per_km: Annotated[float, Field(gt=0, le=10)] | None = None
    """Your own mild-season consumption in service, at the battery, kWh/km. The model is scaled so
    that the mean over this length's trips and battery versions equals it."""

    @field_validator("fast_kwh", "overnight_kwh")
    @classmethod
    def _sort_sizes(cls, sizes: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(sizes)) < len(sizes):
            raise ValueError("a battery size is listed twice")
        return tuple(sorted(sizes))


class Charging(Section):
    """Chargers at depots and terminals."""

    overnight_power_kw: PositiveFloat
    """Power that a depot charger draws from the grid, kW."""
    overnight_charger_usd: NonNegativeFloat
    """Price of a depot charger, USD. Each overnight bus needs one."""
    fast_power_kw: PositiveFloat
    """Power that a fast charger draws from the grid today, kW. It grows with battery capacity."""
    fast_charger_usd: NonNegativeFloat
    """Price of a fast charger, USD. Buses share them by the simulated charger-to-bus ratio."""
    efficiency: PositiveShare
    """Share of the energy from the grid that reaches the battery."""
    fast_terminals: tuple[StopName, ...] | None = None
    """The only terminals where buses can fast charge, by stop id or stop name. All, if absent."""
    count_depot_chargers: bool = False
    """Whether the charger-to-bus ratio also counts the fast chargers that refill buses at the depot
    after their last trip. The paper counts only those at terminals."""


class Season(Section):
    """One part of the year."""

    days: Annotated[int, Field(ge=0, le=366)]
    """Days of service in a year."""
    energy_factor: Annotated[float, Field(gt=0, le=5)]
    """Multiplies battery and hydrogen consumption."""
    schedule: str
    """The source's schedule that runs in it. A source with one schedule serves every season."""


class Seasons(Section):
    """The three parts of the year."""

    winter: Season
    """The cold season."""
    summer: Season
    """The hot season."""
    mild: Season
    """Spring and autumn."""

    @model_validator(mode="after")
    def _check_days(self) -> Self:
        days = self.winter.days + self.summer.days + self.mild.days
        if not 1 <= days <= 366:
            raise ValueError(f"the seasons add up to {days} days; a year has 1 to 366 of service")
        return self


class Energy(Section):
    """The physics of a battery bus between two stops."""

    max_speed_km_per_h: Speed
    """Cruise speed between stops, km/h."""
    express_speed_km_per_h: Speed | None = None
    """The cruise speed is raised up to this where the running time needs it, km/h. If absent, it
    is never raised."""
    rolling_resistance: Annotated[float, Field(ge=0, le=0.1)]
    """Rolling resistance coefficient."""
    drag_coefficient: PositiveFloat
    """Air drag coefficient."""
    frontal_area_m2: PositiveFloat
    """Frontal area, m2."""
    air_density_kg_per_m3: PositiveFloat
    """Air density, kg/m3."""
    rotating_mass_factor: Annotated[float, Field(ge=1, le=2)]
    """Equivalent mass over mass, for the inertia of rotating parts."""
    battery_mass_kg_per_kwh: NonNegativeFloat
    """Battery mass today, kg/kWh. Later batteries hold more at the same mass."""
    transmission_efficiency: PositiveShare
    """Share of the motor's output that reaches the wheels."""
    motor_efficiency: PositiveShare
    """Efficiency of motor and inverter."""
    regeneration_efficiency: Share
    """Share of braking energy that is recovered, before motor and transmission losses."""

    @model_validator(mode="after")
    def _check_speeds(self) -> Self:
        express = self.express_speed_km_per_h
        if express is not None and express < self.max_speed_km_per_h:
            raise ValueError("express_speed_km_per_h is below max_speed_km_per_h")
        return self


class Simulator(Section):
    """How trips are strung into the duties of buses."""

    scheduler: Literal["greedy", "layover"]
    """`greedy` is the paper's Algorithm 1. `layover` also charges in any long enough layover,
    partly if need be, and never needs more buses."""
    deadhead_speed_km_per_h: Speed
    """Speed of an empty bus between terminals, along a straight line, km/h."""
    deadhead_energy_share: Annotated[float, Field(ge=0, le=2)]
    """An empty bus's kWh/km as a share of its version's mean in service."""
    min_duty_km: NonNegativeFloat
    """A bus that drives less in the day is not counted, km. A route keeps at least one."""
    usable_charge: PositiveShare
    """Share of the battery's capacity that duties may use."""
    aged_capacity: PositiveShare = 1.0
    """Share of its capacity that a battery has just before its replacement. Duties are sized for
    it."""
    layover_s: NonNegativeInt
    """Least time between two trips of a bus, on top of any deadhead, s. Where the timetable's own
    block leaves less after a trip, that is enough."""
    min_charge_s: NonNegativeInt = 180
    """Shortest partial recharge that the `layover` scheduler makes, s."""
    interline: bool = False
    """Whether routes share buses: those that share a block in the timetable, and occasional routes
    that share a terminal."""


class Clusters(Section):
    """How routes are grouped for the plan."""

    thresholds: tuple[PositiveShare, ...]
    """The lowest mean demand satisfaction ratio of each cluster but the last, falling."""
    min_buses: NonNegativeInt = 0
    """Neighbouring clusters are merged until each has this many diesel buses, so that whole buses
    for each cluster do not inflate a small fleet."""

    @field_validator("thresholds")
    @classmethod
    def _check_order(cls, thresholds: tuple[float, ...]) -> tuple[float, ...]:
        if any(later >= earlier for earlier, later in pairwise(thresholds)):
            raise ValueError("each threshold must be below the one before it")
        return thresholds


class _Catalogue(Protocol):
    @property
    def buses(self) -> Mapping[int, Bus]: ...


def list_versions(study: _Catalogue) -> "pl.DataFrame":
    """The rows of dim_version: by length, then diesel, fast, overnight and hydrogen, by size."""
    import polars as pl  # slow to import, and reading a study does not need it

    rows: list[tuple[str, str, str | None, int, int | None]] = []
    for length_m, bus in sorted(study.buses.items()):
        rows.append((f"diesel-{length_m}m", "diesel", None, length_m, None))
        for charging, sizes in (("fast", bus.fast_kwh), ("overnight", bus.overnight_kwh)):
            rows += [
                (f"{charging}-{length_m}m-{kwh}", "battery", charging, length_m, kwh)
                for kwh in sizes
            ]
        rows.append((f"hydrogen-{length_m}m", "hydrogen", None, length_m, None))
    schema = {
        "version_id": pl.String,
        "technology": pl.String,
        "charging": pl.String,
        "length_m": pl.Int32,
        "battery_kwh": pl.Int32,
    }
    return pl.DataFrame(rows, schema=schema, orient="row")
