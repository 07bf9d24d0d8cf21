"""The simulate stage: duties for every version and capacity, then clusters and plan inputs."""

import difflib

import polars as pl

from transit_dw import simulator
from transit_dw.errors import InputError
from transit_dw.pipeline import forecast
from transit_dw.pipeline.context import Context

STUDY_KEYS = (
    "simulator",
    "clusters",
    "charging.overnight_power_kw",
    "charging.fast_power_kw",
    "charging.efficiency",
    "charging.fast_terminals",
    "charging.count_depot_chargers",
    *forecast.STUDY_KEYS,
)

_TABLES = {
    "routes": "raw_route_simulation",
    "chargers": "fct_charger_ratio",
    "duties": "fct_duty",
    "recharges": "fct_recharge",
}
_ROUTE_SCHEMA = {
    **dict.fromkeys(("route_id", "season", "version_id"), pl.String),
    **dict.fromkeys(("capacity_multiplier", "buses", "minimum_buses"), pl.Float64),
    **dict.fromkeys(("distance_km", "deadhead_km", "energy_kwh"), pl.Float64),
}
# Which run holds each charging profile of this simulation; it starts empty with the simulation.
_PROFILE_SCHEMA = {
    **dict.fromkeys(("version_id", "season"), pl.String),
    **dict.fromkeys(("capacity_multiplier", "share"), pl.Float64),
    **dict.fromkeys(("cluster", "stored_run_id"), pl.Int64),
}


def run(context: Context) -> None:
    _write_settings(context)
    context.build()
    _check_fast_terminals(context)
    network = read_network(context)
    multipliers = sorted(set(forecast.load_tree(context.study).nodes["capacity_multiplier"]))
    for table in _TABLES.values():
        schema = _ROUTE_SCHEMA if table == _TABLES["routes"] else {"version_id": pl.String}
        context.write(table, pl.DataFrame(schema=schema))
    context.write("raw_stored_profile", pl.DataFrame(schema=_PROFILE_SCHEMA))
    versions = read_versions(context)
    for done, version in enumerate(versions):
        if done == 0 or version.length_m != versions[done - 1].length_m:
            context.progress(f"Simulating {version.length_m} m buses")
        # Version by version, so that a large network's duties are never all in memory.
        for name, rows in simulator.simulate_version(network, version, multipliers).items():
            context.append(_TABLES[name], rows)
    context.build()
    _record_assumptions(context)


def read_network(context: Context) -> simulator.Network:
    settings = context.study.simulator
    trips, deadheads = context.read("from int_simulator_trip"), context.read("from int_deadhead")
    return simulator.Network(
        days=simulator.build_days(trips, deadheads, settings),
        seasons=context.read("select season, schedule, energy_factor, days from dim_season"),
        sites=context.read("from int_site order by site_id"),
        variant_energy=context.read(
            "select variant_id, version_id, energy_kwh / distance_km as kwh_per_km "
            "from fct_variant_energy join dim_variant using (variant_id)"
        ),
        charging=context.study.charging,
        settings=settings,
    )


def read_versions(context: Context) -> list[simulator.Version]:
    versions = context.read("from dim_version")
    return [simulator.Version(**row) for row in versions.iter_rows(named=True)]


def _write_settings(context: Context) -> None:
    study = context.study
    terminals = study.charging.fast_terminals
    settings = {
        "interline": study.simulator.interline,
        "usable_share": study.simulator.usable_charge * study.simulator.aged_capacity,
        "charges_everywhere": terminals is None,
        "min_buses": study.clusters.min_buses,
    }
    context.write("raw_simulator", pl.DataFrame([settings]))
    context.write("raw_fast_terminal", pl.Series("terminal", terminals or (), pl.String).to_frame())
    thresholds = pl.Series("threshold", study.clusters.thresholds, pl.Float64)
    context.write("raw_cluster_threshold", thresholds.to_frame())


def _check_fast_terminals(context: Context) -> None:
    terminals = context.read("from int_site where site_kind = 'terminal'")
    known = sorted({*terminals["site"], *terminals["site_name"]})
    for name in context.study.charging.fast_terminals or ():
        if name not in known:
            by_case = {each.casefold(): each for each in known}
            near = [by_case[each] for each in difflib.get_close_matches(name.casefold(), by_case)]
            hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
            raise InputError(
                f"charging.fast_terminals names {name!r}, but no trip starts or ends at a stop "
                f"with that id or name.{hint} After a run with --until load, dim_variant lists "
                "the terminals as first_stop_id and last_stop_id."
            )


def _record_assumptions(context: Context) -> None:
    settings, terminals = context.study.simulator, context.study.charging.fast_terminals
    context.assume(
        "duties",
        f"{settings.usable_charge * settings.aged_capacity:.0%} of a battery is usable; layovers "
        f"of {settings.layover_s} s; deadheads in a straight line at "
        f"{settings.deadhead_speed_km_per_h:g} km/h, and none to or from the depot",
    )
    if terminals is None:
        context.assume("fast charging", "at any terminal; charging.fast_terminals limits it")
    _compare_fleet(context)
    routes, versions = context.read(
        "select count(distinct route_id), count(distinct version_id) from fct_unserved_route "
        "where capacity_multiplier = 1"
    ).row(0)
    if routes:
        context.assume(
            "range",
            "a version is kept off a cluster if a trip there takes more than its battery "
            f"(routes: {routes:,}; versions: {versions}); see fct_unserved_route",
        )


def _compare_fleet(context: Context) -> None:
    buses, blocks, trips = context.read(
        "select diesel_buses, peak_blocks, peak_trips from rpt_fleet_check "
        "order by diesel_buses desc, season limit 1"
    ).row(0)
    peak, name, usual = (blocks, "blocks", 1.2) if blocks else (trips, "trips", 1.5)
    detail = f"{buses:,} buses without spares, for {peak:,} {name} under way at the peak"
    if buses > usual * peak:
        detail += (
            ". That may be far too many, if your buses move between more routes than the "
            "timetable shows: compare it with your own fleet"
        )
    context.assume("fleet size", f"{detail}; see rpt_fleet_check")
