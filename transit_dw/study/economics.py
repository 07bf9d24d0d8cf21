"""The study's money, limits and rules: everything that the program reads."""

from itertools import combinations
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from transit_dw.study.base import Section

Year = Annotated[int, Field(ge=1900, le=2300)]
Share = Annotated[float, Field(ge=0, le=1)]
Life = Annotated[int, Field(ge=1, le=60)]
Rate = Annotated[float, Field(ge=-0.5, le=1)]
Branches = Annotated[int, Field(ge=1, le=3)]


class Horizon(Section):
    """The years planned. Technology is known within a stage and branches between stages."""

    start_year: Year
    """The first calendar year in which buses can be bought."""
    stages: int = Field(ge=1, le=50)
    """The number of stages."""
    years_per_stage: int = Field(ge=1, le=50)
    """Years in each stage."""

    @property
    def years(self) -> range:
        return range(self.start_year, self.start_year + self.stages * self.years_per_stage)


class Period(Section):
    """A share that applies over some years."""

    first_year: Year
    """The first year, inclusive."""
    last_year: Year
    """The last year, inclusive."""
    share: Share
    """From 0 to 1."""

    @model_validator(mode="after")
    def check_order(self) -> Self:
        if self.last_year < self.first_year:
            raise ValueError(f"last_year {self.last_year} is before first_year {self.first_year}")
        return self


class Grant(Period):
    """The share of a bus's price that a funder pays."""

    # A bus that cost nothing would be bought without need.
    share: float = Field(ge=0, le=0.99)
    """From 0 to 0.99."""
    technology: Literal["diesel", "battery", "hydrogen"]
    """The buses that qualify."""


class Finance(Section):
    """How money is counted. All amounts are at the first year's prices."""

    nominal_discount_rate: Rate
    """A year, as a fraction."""
    inflation_rate: Rate
    """A year, as a fraction."""
    depreciation_rate: float = Field(ge=0, lt=1)
    """The share of its remaining value that a bus loses each year."""
    currency: str = Field("USD", min_length=1, max_length=12)
    """The label of every amount, those of keys that end in usd too. Nothing is converted."""
    grants: tuple[Grant, ...] = ()
    """Grants, as {technology, share, first_year, last_year}. The budget pays the rest."""

    @property
    def real_discount_rate(self) -> float:
        return (1 + self.nominal_discount_rate) / (1 + self.inflation_rate) - 1

    @model_validator(mode="after")
    def check_grants(self) -> Self:
        for one, other in combinations(self.grants, 2):
            year = max(one.first_year, other.first_year)
            if one.technology == other.technology and year <= min(one.last_year, other.last_year):
                raise ValueError(
                    f"two grants for {one.technology} buses overlap in {year}; "
                    "give one grant with their combined share"
                )
        return self


class Budget(Section):
    """What may be spent each year on buses, chargers and infrastructure."""

    usd_by_year: dict[Year, NonNegativeFloat] = Field(default_factory=dict)
    """USD a year, each amount holding until the next. If empty, it is scaled to the fleet."""
    renewal_years: Life = 12
    """A budget scaled to the fleet pays for renewing it in this many years."""
    renewal_usd_per_bus: PositiveFloat = 750_000
    """What that budget allows for a 12 m bus, in USD; other lengths are in proportion."""
    scale: NonNegativeFloat = 1.0
    """Multiplies every year's budget."""
    unlimited: bool = False
    """Set no budget at all."""


class Emissions(Section):
    """The cap on tailpipe CO2, and its price."""

    cap_start_year: Year
    """The cap starts in this year, at the level of today's service run on diesel."""
    zero_year: Year
    """It falls in a line to zero in this year."""
    carbon_usd_per_t_by_year: dict[Year, NonNegativeFloat] = Field(default_factory=dict)
    """USD for a tonne of tailpipe CO2. Each price holds until the next; none before the first."""


class AgeGroup(Section):
    """A part of a fleet whose ages are assumed."""

    age_years: Life
    """Age in the first year."""
    life_years: Life
    """The age at which these buses must go."""
    weight: PositiveFloat
    """Their number, relative to the other groups."""

    @model_validator(mode="after")
    def check_life(self) -> Self:
        if self.life_years <= self.age_years:
            raise ValueError("life_years must be above age_years")
        return self


class Batch(Section):
    """Buses of one version and year."""

    version_id: str
    """As in dim_version, such as "overnight-12m-350"."""
    year: Year
    """The year in which they enter service."""
    buses: int = Field(ge=1, le=1_000_000)
    """Their number."""


class OwnedBatch(Batch):
    """Buses already in service."""

    last_year: Year | None = None
    """The last year in which they can serve, if not at the end of their technology's life."""


class Fleet(Section):
    """The buses owned today, and limits on how the fleet changes."""

    max_average_age_years: float = Field(ge=1)
    """The highest mean age in the last year, counting a bus bought in that year as 1."""
    initial: Literal["age_mix", "vehicles"]
    """Use the source's vehicles table, or ignore it. age_mix supplies any buses still needed."""
    age_mix: tuple[AgeGroup, ...] = Field(min_length=1)
    """Ages of buses that have none on record, as {age_years, life_years, weight}."""
    owned: tuple[OwnedBatch, ...] = ()
    """Buses besides those in the vehicles table, as {version_id, year, buses, last_year}."""
    min_remaining_years: Life = 2
    """However old its model year makes it, a bus may serve this many more years."""
    keep_clean_buses: bool = False
    """Keep the battery and hydrogen buses owned today until their last year, as grants may ask."""
    orders: tuple[Batch, ...] = ()
    """Orders already placed, as {version_id, year, buses}. That year's budget pays for them."""
    max_deliveries_by_year: dict[Year, NonNegativeInt] = Field(default_factory=dict)
    """The most buses bought in a year. Each cap holds until the next; none before the first."""
    service_growth_rate: float = Field(0.0, ge=-0.1, le=0.1)
    """Yearly growth of the buses needed on every route, as a fraction."""


class Driver(Section):
    """The cost of staffing a bus."""

    cost_usd_per_day: NonNegativeFloat
    """USD a day for each bus in service."""


class Fuel(Section):
    """Something that buses run on."""

    price_factor_by_year: dict[Year, NonNegativeFloat] = Field(default_factory=dict)
    """Multiplies the price from each year listed until the next; 1 before the first."""


class Diesel(Fuel):
    """Diesel buses and their fuel."""

    price_usd_per_l: NonNegativeFloat
    """USD a litre."""
    consumption_l_per_km: PositiveFloat
    """Litres a km."""
    co2_kg_per_l: PositiveFloat
    """Tailpipe CO2, in kg a litre."""
    maintenance_usd_per_km: NonNegativeFloat
    """USD a km."""
    life_years: Life
    """Years that a bus can serve."""


class Battery(Section):
    """Battery buses."""

    price_usd_per_kwh: NonNegativeFloat
    """Today's price of a battery pack, in USD a kWh."""
    powertrain_usd: NonNegativeFloat
    """What the rest of the electric drive adds to the price of a diesel bus, in USD."""
    maintenance_usd_per_km: NonNegativeFloat
    """USD a km."""
    life_years: Life
    """Years that a bus can serve. Its battery and drive are replaced half way."""
    branches: Branches
    """Futures of battery technology at each stage: 1, 2 or 3."""


class Electricity(Fuel):
    """The power that battery buses draw."""

    price_usd_per_kwh: NonNegativeFloat
    """USD a kWh."""
    pay_for_charging_losses: bool = True
    """Pay for the energy drawn from the grid, not only for what reaches the battery."""
    upstream_co2_kg_per_kwh: NonNegativeFloat | None = None
    """CO2 from making a kWh, in kg. It is reported, but neither capped nor priced."""


class Hydrogen(Fuel):
    """Fuel-cell buses and their fuel."""

    price_usd_per_kg: NonNegativeFloat
    """USD a kg."""
    consumption_kg_per_km: PositiveFloat
    """Today's consumption in the mild season, in kg a km."""
    maintenance_usd_per_km: NonNegativeFloat
    """USD a km."""
    life_years: Life
    """Years that a bus can serve."""
    branches: Branches
    """Futures of fuel-cell technology at each stage: 1, 2 or 3."""
    upstream_co2_kg_per_kg: NonNegativeFloat | None = None
    """CO2 from making a kg of hydrogen, in kg. It is reported, but neither capped nor priced."""


class Mandate(Section):
    """Least shares of zero-emission buses. Every rule given applies."""

    preset: Literal["none", "california-large", "california-small", "eu"] = "none"
    """A bundled rule: California's for large or small agencies, or the EU's."""
    eu_clean_shares: tuple[Share, Share] | None = None
    """For "eu": the country's clean-bus targets for 2021-2025 and 2026-2030, as [0.45, 0.65]."""
    purchase_share: dict[Year, Share] = Field(default_factory=dict)
    """The least share of each year's purchases. Each holds until the next."""
    periods: tuple[Period, ...] = ()
    """The least share of the purchases over a period, as {first_year, last_year, share}."""
    fleet_share: dict[Year, Share] = Field(default_factory=dict)
    """The least share of the buses held. Each holds until the next."""

    @model_validator(mode="after")
    def check_eu(self) -> Self:
        if self.preset == "eu" and self.eu_clean_shares is None:
            raise ValueError('preset "eu" needs eu_clean_shares, such as [0.45, 0.65]')
        if self.preset != "eu" and self.eu_clean_shares is not None:
            raise ValueError('eu_clean_shares applies only with preset = "eu"')
        return self


class Infrastructure(Section):
    """Grid connection and hydrogen supply: bought from the budget before the buses, and lasting."""

    grid_usd_per_kw: NonNegativeFloat = 0.0
    """USD for a kW of grid connection."""
    grid_existing_kw: NonNegativeFloat = 0.0
    """The connection in place today, in kW."""
    grid_lead_years: int = Field(0, ge=0, le=50)
    """Years from paying for a connection to using it."""
    grid_max_kw_by_year: dict[Year, NonNegativeFloat] = Field(default_factory=dict)
    """The most charger power, in kW. Each ceiling holds until the next; none before the first."""
    hydrogen_usd_per_kg_per_day: NonNegativeFloat = 0.0
    """USD for the plant to supply a kg of hydrogen a day."""
    hydrogen_existing_kg_per_day: NonNegativeFloat = 0.0
    """The supply in place today, in kg a day."""
    hydrogen_lead_years: int = Field(0, ge=0, le=50)
    """Years from paying for a hydrogen supply to using it."""


class Solver(Section):
    """How the program is solved."""

    name: Literal["auto", "highs", "gurobi"] = "auto"
    """The solver. "auto" is the fastest, and needs no licence."""
    gap: float = Field(0.002, ge=0, lt=1)
    """Stop once the plan is proven to be within this fraction of the best."""
    time_limit_s: PositiveFloat | None = None
    """Stop after this many seconds, with the best plan so far."""
    integer: bool = False
    """Solve exactly in whole buses, in place of rounding. For small trees only."""
    simplified_seasons: bool = False
    """Keep each bus on one cluster of routes all year."""
