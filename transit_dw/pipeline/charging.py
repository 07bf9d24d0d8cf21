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


def store_charging(context: Context, run_id: int) -> None:
    """Call it once the run's facts are stored, while the simulation is still the run's own."""
    assigned = context.read(_ASSIGNED, [run_id]).partition_by("version_id", as_dict=True)
    if not assigned:
        return
    network, routes = read_network(context), context.read("from dim_route")
    sites = network.sites.drop("has_charger")
    context.append("dim_charging_site", sites.with_columns(run_id=pl.lit(run_id)))
    for version in read_versions(context):
        if (wanted := assigned.get((version.version_id,))) is not None:
            load = simulator.profile_version(network, version, wanted, routes)
            context.append("fct_charging_profile", load.with_columns(run_id=pl.lit(run_id)))
