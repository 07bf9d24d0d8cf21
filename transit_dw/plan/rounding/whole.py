"""A whole-bus plan on a coarse tree, and the same plan written out for the full tree."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from transit_dw.plan.engine.model import Model
from transit_dw.plan.problem import Ints, Plan
from transit_dw.plan.rounding.cells import Counts


@dataclass(frozen=True)
class WholePlan:
    """Rows with a positive quantity, by the steps of one model."""

    fleet: pl.DataFrame  # step, asset, age, held
    assignments: pl.DataFrame  # step, pool, season, lane, buses

    @classmethod
    def from_arrays(cls, held: Counts, assigned: Counts) -> "WholePlan":
        def tabulate(array: Counts, *names: str) -> pl.DataFrame:
            at = np.nonzero(array)
            return pl.DataFrame(dict(zip(names, (*at, array[at].astype(np.int64)), strict=True)))

        return cls(
            tabulate(held, "step", "asset", "age", "held"),
            tabulate(assigned, "step", "pool", "season", "lane", "buses"),
        )

    def take(self, steps: Ints) -> "WholePlan":
        """The same decisions on a finer tree, given the step here for each step there."""
        fine = pl.DataFrame({"step": steps, "fine": np.arange(len(steps))})

        def spread(frame: pl.DataFrame) -> pl.DataFrame:
            joined = fine.join(frame, on="step", maintain_order="left_right")
            return joined.drop("step").rename({"fine": "step"})

        return WholePlan(spread(self.fleet), spread(self.assignments))

    def cost(self, model: Model) -> float:
        step, asset, age, held = _unpack(self.fleet)
        capital = (held * model.cost_holdings(step, asset, age)).sum()
        *assignment, buses = _unpack(self.assignments)
        return float(capital + (buses * model.cost_assignments(*assignment)).sum())

    def to_plan(self, model: Model) -> Plan:
        steps, assets = model.steps, model.assets
        step, asset, age, held = _unpack(self.fleet)
        year, offered = steps.year[step], len(model.problem.versions.length_m)
        buyer = steps.path[step, year - age]
        rows = pl.DataFrame(
            {
                "node": steps.node[step],
                "year": year,
                "version": assets.version[asset],
                "purchase_year": year - age - assets.first_age[asset],
                "initial": np.where(assets.first_age[asset] > 0, asset - offered, -1),
                "held": held,
                "step": step,
                "pool": assets.pool[asset, steps.stage[buyer]],
                "purchase_node": steps.node[buyer],
                "kind": asset - np.count_nonzero(assets.version >= 0),
            }
        )
        buses = rows.filter(pl.col("version") >= 0)
        added = rows.filter(pl.col("version") < 0, pl.col("purchase_year") == pl.col("year"))
        return Plan(
            fleet=buses.select("node", "year", "version", "purchase_year", "initial", "held"),
            assignments=self._name_buyers(model, buses),
            infrastructure=added.select("node", "year", "kind", added="held"),
        )

    def _name_buyers(self, model: Model, buses: pl.DataFrame) -> pl.DataFrame:
        """A pool may span nodes: lay its buses and its duties end to end, and pair them off."""
        pool = ("step", "pool")
        stock = (
            buses.group_by(*pool, "purchase_node", "node", "year", "version")
            .agg(pl.col("held").sum())
            .sort(*pool, "purchase_node", descending=[False, False, True])
            .with_columns(held_to=pl.col("held").cum_sum().over(pool))
        )
        _, pools, _, lanes, _ = _unpack(self.assignments)
        duties = self.assignments.with_columns(
            group=model.work.group[model.work.pool_length[pools], lanes],
            buses_to=pl.col("buses").cum_sum().over(*pool, "season"),
        )
        overlap = pl.min_horizontal("held_to", "buses_to") - pl.max_horizontal(
            pl.col("held_to") - pl.col("held"), pl.col("buses_to") - pl.col("buses")
        )
        return (
            duties.join(stock, on=pool, maintain_order="left_right")
            .select("node", "year", "season", "group", "version", "purchase_node", buses=overlap)
            .filter(pl.col("buses") > 0)
        )


def _unpack(frame: pl.DataFrame) -> list[Ints]:
    return [column.to_numpy() for column in frame]
