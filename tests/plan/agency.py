"""Runs of a made-up simulation, for tests of the builder, the fact tables and the audit."""

from contextlib import closing, contextmanager
from itertools import product
from math import ceil
from pathlib import Path
from typing import NamedTuple

import polars as pl

from transit_dw.pipeline.context import Context
from transit_dw.pipeline.forecast import load_tree
from transit_dw.pipeline.plan import store_plan
from transit_dw.plan.build import build_terms
from transit_dw.plan.inputs import PlanInputs
from transit_dw.plan.problem import Solution
from transit_dw.plan.program import solve_program
from transit_dw.plan.run import tabulate_run
from transit_dw.study import load_study
from transit_dw.study.operation import list_versions
from transit_dw.warehouse.database import Database

AGENCY = Path(__file__).with_name("agency.toml")
SEASONS = ("winter", "summer", "mild")


class Routes(NamedTuple):
    """A cluster. Each diesel bus runs `daily_km`, and a battery bus takes 1 kWh a km."""

    buses: tuple[int, int, int] = (10, 10, 10)
    dsr: tuple[float, float, float] = (1.0, 1.0, 1.0)  # of today's battery buses
    length_m: int = 12
    daily_km: float = 100.0


def make_inputs(study, nodes, clusters, vehicles=()):
    rows, ratios = [], []
    for version in list_versions(study).iter_rows(named=True):
        is_battery = version["technology"] == "battery"
        for multiplier in sorted(set(nodes["capacity_multiplier"])) if is_battery else [1.0]:
            key = {"version_id": version["version_id"], "capacity_multiplier": multiplier}
            ratios.append({**key, "chargers_per_bus": 0.25 / multiplier})
            for (cluster, routes), q in product(enumerate(clusters, 1), range(3)):
                diesel = routes.buses[q]
                km = routes.daily_km * diesel
                if diesel and routes.length_m == version["length_m"]:
                    reach = min(routes.dsr[q] * multiplier, 1) if is_battery else 1
                    rows.append(
                        {
                            **key,
                            "cluster": cluster,
                            "length_m": routes.length_m,
                            "season": SEASONS[q],
                            "diesel_buses": diesel,
                            "dsr": diesel / ceil(diesel / reach) if reach else 0.0,
                            "distance_km": km if reach else None,
                            "energy_kwh": km if reach and is_battery else None,
                        }
                    )
    schema = {"length_m": int, "technology": str, "model_year": int, "buses": int}
    return PlanInputs(
        simulation=pl.DataFrame(rows, infer_schema_length=None),
        charger_ratios=pl.DataFrame(ratios),
        vehicles=pl.DataFrame(list(vehicles), schema=schema, orient="row"),
        seasons=pl.DataFrame([{"season": name, "days": each.days} for name, each in study.seasons]),
    )


def make_terms(*overrides, clusters=None, vehicles=(), config=AGENCY):
    study = load_study(config, overrides=overrides)
    nodes = load_tree(study).nodes
    return build_terms(study, make_inputs(study, nodes, clusters or [Routes()], vehicles), nodes)


def solve_exactly(terms, gap=0.0):
    whole = solve_program(terms.problem, "highs", integer=True, gap=gap)
    prices = solve_program(terms.problem, "highs", integer=False).prices
    return Solution(
        whole.plan, whole.objective_usd, whole.lower_bound_usd, prices, "highs", "solved"
    )


@contextmanager
def open_context(folder):
    """An empty warehouse with a source on record."""
    with closing(Database(folder / "agency.duckdb")) as database:
        database.ensure_lasting_tables()
        context = Context(database, load_study(AGENCY), folder, folder)
        source = {"name": "made up", "kind": "tables", "is_synthetic": True, "fingerprint": "f00d"}
        context.write("dim_source", pl.DataFrame([source]))
        yield context


def store(context, terms, solution):
    """Raises unless the audit passes."""
    return store_plan(context, tabulate_run(terms, solution, 0.0), terms.study)
