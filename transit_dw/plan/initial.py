"""The fleet at the start: the buses on record, and assumed diesel buses for any work left."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from transit_dw.errors import InputError
from transit_dw.plan.inputs import Assumption, Catalogue
from transit_dw.plan.problem import (
    BATTERY,
    DIESEL,
    TECHNOLOGIES,
    InitialFleet,
    Ints,
    Service,
)
from transit_dw.study import Study
from transit_dw.wording import count

_TOPIC = "present fleet"


@dataclass(frozen=True)
class _Cohort:
    version: int
    buses: int
    age_years: int
    remaining_years: int | None = None  # if None, what is left of its version's life
    is_dated: bool = True  # False if its age comes from the mix


def build_initial_fleet(
    study: Study, vehicles: pl.DataFrame, catalogue: Catalogue, service: Service
) -> tuple[InitialFleet, list[Assumption]]:
    notes: list[str] = []
    owned = list(_read_owned(study, catalogue))
    listed = []
    if study.fleet.initial == "vehicles":
        listed = _read_vehicles(study, vehicles, catalogue, notes)
    if owned and listed:
        notes.append(
            f"fleet.owned adds {count(sum(each.buses for each in owned), 'bus|es')} to the "
            f"{sum(each.buses for each in listed):,} of the vehicles table; a bus in both counts "
            "twice"
        )
    cohorts = _settle_lives(study, owned + listed, catalogue, notes)
    known = _merge(study, cohorts, catalogue, [])
    for length_m in np.unique(service.length_m).tolist():
        if missing := count_missing_buses(known, service, length_m, year=0):
            diesel = int(catalogue.list_versions(DIESEL, length_m)[0])
            cohorts += _spread_ages(study, diesel, missing)
            recorded = known.buses[catalogue.length_m[known.version] == length_m].sum()
            besides = f" besides the {recorded:,} on record" if recorded else ""
            notes.append(
                f"{_name_buses(missing, 'diesel', length_m)}{besides}, enough for the timetable, "
                "with the ages of fleet.age_mix"
            )
    fleet = _merge(study, cohorts, catalogue, notes)
    return fleet, [Assumption(_TOPIC, note) for note in notes]


def count_missing_buses(fleet: InitialFleet, service: Service, length_m: int, year: int) -> int:
    """Diesel buses to add to what is left of the fleet, so that whole buses cover a length."""
    groups = np.flatnonzero(service.length_m == length_m)
    serving = np.flatnonzero(fleet.remaining_years > year)
    missing = 0
    for season, demand in enumerate(service.demand[year][:, groups]):
        left = demand.copy()
        ratios = {
            i: service.demand_satisfaction[service.state[0, v], season, groups, v]
            for i, v in zip(serving, fleet.version[serving], strict=True)
        }
        # The buses with the least range choose first, since the others can go anywhere.
        for i in sorted(serving, key=lambda i: ratios[i].sum()):
            spare = fleet.buses[i]
            for g in np.argsort(-ratios[i], kind="stable")[: np.count_nonzero(ratios[i])]:
                used = min(spare, np.ceil(round(left[g] / ratios[i][g], 9)))
                left[g] = max(left[g] - used * ratios[i][g], 0.0)
                spare -= used
        missing = max(missing, int(np.ceil(left.round(9)).sum()))
    return missing


def _name_buses(buses: float, technology: str, length_m: int) -> str:
    return f"{count(buses, f'{technology} bus|es')} of {length_m} m"


def _read_owned(study: Study, catalogue: Catalogue) -> Iterator[_Cohort]:
    start_year = study.horizon.start_year
    for batch in study.fleet.owned:
        version = catalogue.find(batch.version_id, "fleet.owned")
        if batch.year >= start_year:
            raise InputError(
                f"fleet.owned has buses of {batch.year}, but the plan starts in "
                f"{start_year}. List buses still to come in fleet.orders."
            )
        remaining = None if batch.last_year is None else batch.last_year - start_year + 1
        if remaining is not None and remaining < 1:
            raise InputError(
                f"fleet.owned has buses whose last_year, {batch.last_year}, is before the plan "
                f"starts in {start_year}. Remove them, or give a later last_year."
            )
        yield _Cohort(version, batch.buses, start_year - batch.year, remaining)


def _read_vehicles(
    study: Study, vehicles: pl.DataFrame, catalogue: Catalogue, notes: list[str]
) -> list[_Cohort]:
    start_year = study.horizon.start_year
    cohorts: list[_Cohort] = []
    for (length_m, technology), rows in vehicles.sort("length_m", "technology").group_by(
        "length_m", "technology", maintain_order=True
    ):
        name = partial(_name_buses, technology=technology, length_m=length_m)
        total = name(int(rows["buses"].sum()))
        if length_m not in catalogue.length_m:
            notes.append(f"{total} left out: no trip needs that length")
            continue
        version = _choose_version(catalogue, TECHNOLOGIES.index(technology), length_m)
        if version is None:
            notes.append(f"{total} left out: the study has no such version")
            continue
        if catalogue.technology[version] == BATTERY:
            notes.append(
                f"{total} taken to be {catalogue.ids[version]}; to name another version, move "
                "the rows from the vehicles table to fleet.owned"
            )
        for model_year, buses in rows.drop_nulls("model_year")["model_year", "buses"].iter_rows():
            cohorts.append(_Cohort(version, buses, max(start_year - model_year, 1)))
        if new := int(rows.filter(pl.col("model_year") >= start_year)["buses"].sum()):
            notes.append(f"{name(new)} dated {start_year} or later, taken to be a year old")
        if undated := int(rows.filter(pl.col("model_year").is_null())["buses"].sum()):
            if catalogue.technology[version] == DIESEL:
                cohorts += _spread_ages(study, version, undated)
                ages = "given the ages of fleet.age_mix"
            else:
                half_life = max(int(catalogue.life_years[version]) // 2, 1)
                cohorts.append(_Cohort(version, undated, half_life))
                ages = "taken to be half way through a life"
            notes.append(f"{name(undated)} with no model year, {ages}")
    return cohorts


def _choose_version(catalogue: Catalogue, technology: int, length_m: int) -> int | None:
    """The middle size, among those charged overnight if there are any."""
    versions = catalogue.list_versions(technology, length_m)
    if not catalogue.is_fast[versions].all():
        versions = versions[~catalogue.is_fast[versions]]
    return int(versions[(len(versions) - 1) // 2]) if len(versions) else None


def _spread_ages(study: Study, version: int, buses: int) -> list[_Cohort]:
    """Whole buses in proportion to the age mix, by largest remainder."""
    mix = study.fleet.age_mix
    weights = np.array([group.weight for group in mix])
    quota = weights / weights.sum() * buses
    counts = np.floor(quota).astype(np.int64)
    counts[np.argsort(counts - quota, kind="stable")[: buses - counts.sum()]] += 1
    return [
        _Cohort(version, int(share), group.age_years, group.life_years - group.age_years, False)
        for group, share in zip(mix, counts, strict=True)
    ]


def _settle_lives(
    study: Study, cohorts: list[_Cohort], catalogue: Catalogue, notes: list[str]
) -> list[_Cohort]:
    least_years, settled, extended = study.fleet.min_remaining_years, [], 0
    for cohort in cohorts:
        remaining = cohort.remaining_years
        if remaining is None:
            left = int(catalogue.life_years[cohort.version]) - cohort.age_years
            extended += cohort.buses * (left < least_years)
            remaining = max(left, least_years)
        settled.append(replace(cohort, remaining_years=remaining))
    if extended:
        notes.append(
            f"{count(extended, 'bus|es')} at or near the end of life may serve "
            f"{count(least_years, 'more year')} (fleet.min_remaining_years)"
        )
    return settled


def _merge(
    study: Study, cohorts: list[_Cohort], catalogue: Catalogue, notes: list[str]
) -> InitialFleet:
    """One cohort for each version and age, as in fct_fleet.

    A cohort has one last year, so peers with another are listed as older. That misleads least for
    buses whose age is assumed, and never matters for those gone before the limit on age applies.
    """
    start_year, planned = study.horizon.start_year, len(study.horizon.years)
    cohorts = [cohort for cohort in cohorts if cohort.buses]
    longest: dict[tuple[int, int], int] = defaultdict(int)
    for cohort in cohorts:
        key = (cohort.version, cohort.age_years)
        longest[key] = max(longest[key], cohort.remaining_years or 0)
    batches: dict[tuple[int, int, int], list[_Cohort]] = defaultdict(list)
    for cohort in cohorts:
        key, remaining = (cohort.version, cohort.age_years), cohort.remaining_years or 0
        batches[*key, remaining if remaining < planned else longest[key]].append(cohort)
    is_dated = {key: any(each.is_dated for each in batch) for key, batch in batches.items()}
    merged: dict[tuple[int, int], tuple[int, int]] = {}
    for batch in sorted(batches, key=lambda x: (x[2] >= planned, is_dated[x], x), reverse=True):
        (version, age, remaining), buses = batch, sum(each.buses for each in batches[batch])
        older = age
        while (version, older) in merged or (older > age and (version, older) in longest):
            older += 1
        if older > age and is_dated[batch]:
            notes.append(
                f"{buses:,} of the {catalogue.ids[version]} of {start_year - age} must go after "
                f"{start_year + remaining - 1}, sooner than the rest, and so are listed under "
                f"{start_year - older}"
            )
        merged[version, older] = buses, remaining
    table: Ints = np.array([(*key, *merged[key]) for key in sorted(merged)], dtype=np.int64)
    version_of, age_years, counts, remaining_years = table.reshape(-1, 4).T.copy()
    return InitialFleet(version_of, counts, age_years, remaining_years)
