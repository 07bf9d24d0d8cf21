"""Keep with a run the charging load of each kind of bus that its plan puts to work."""

import polars as pl

from transit_dw import simulator
from transit_dw.pipeline.context import Context
from transit_dw.pipeline.simulate import read_network, read_versions

_ASSIGNED = """
    select distinct a.version_id, a.season, n.capacity_multiplier, a.cluster,
        b.usage * s.dsr / s.diesel_buses as share
    from fct_assignment as a
    join dim_node as n on n.run_id = a.run_id and n.node_id = a.purchase_node_id
    join fct_cluster_simulation as s using (version_id, season, cluster, capacity_multiplier)
    join fct_bus_service as b
        on b.run_id = a.run_id and b.version_id = a.version_id and b.season = a.season
        and b.cluster = a.cluster and b.efficiency_multiplier = n.capacity_multiplier
    where a.run_id = ? and s.energy_kwh is not null
    order by all
"""
_KEYS = "version_id, season, capacity_multiplier, cluster"
_STORED = f"""
    select {_KEYS}, share, max(run_id) as stored_run_id
    from raw_stored_profile join fct_run on run_id = stored_run_id
    group by all
"""
_COPY = f"""
    insert into fct_charging_profile by name
    select p.* replace (?::integer as run_id)
    from fct_charging_profile as p
    semi join (from ({_ASSIGNED}) join ({_STORED}) using ({_KEYS}, share)) as s
        on p.run_id = s.stored_run_id and p.version_id = s.version_id and p.season = s.season
        and p.capacity_multiplier = s.capacity_multiplier and p.cluster = s.cluster
"""


def store_charging(context: Context, run_id: int) -> None:
    """Call it once the run's facts are stored, while the simulation is still the run's own.

    Prices do not change a bus's load, so what an earlier run of this simulation stored is copied.
    """
    # A deleted run's number can come back.
    context.database.execute("delete from raw_stored_profile where stored_run_id >= ?", [run_id])
    assigned = context.read(_ASSIGNED, [run_id])
    if assigned.is_empty():
        return
    sites = context.read("select * exclude (has_charger) from int_site order by site_id")
    context.append("dim_charging_site", sites.with_columns(run_id=pl.lit(run_id)))
    context.database.execute(_COPY, [run_id, run_id])
    missing = context.read(
        f"from ({_ASSIGNED}) anti join ({_STORED}) using ({_KEYS}, share) order by all", [run_id]
    ).partition_by("version_id", as_dict=True)
    if missing:
        network, routes = read_network(context), context.read("from dim_route")
        for version in read_versions(context):
            if (wanted := missing.get((version.version_id,))) is not None:
                load = simulator.profile_version(network, version, wanted, routes)
                context.append("fct_charging_profile", load.with_columns(run_id=pl.lit(run_id)))
    context.append("raw_stored_profile", assigned.with_columns(stored_run_id=pl.lit(run_id)))
