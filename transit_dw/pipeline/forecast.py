"""The forecast stage: technology histories to branches and the scenario tree."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from transit_dw import forecast
from transit_dw.errors import InputError
from transit_dw.pipeline.context import Context
from transit_dw.pipeline.history import read_history
from transit_dw.study import Study

STUDY_KEYS = (
    "forecast",
    "horizon.stages",
    "horizon.years_per_stage",
    "battery.branches",
    "hydrogen.branches",
    "network.columns",
    "network.decimal_mark",
    "network.encoding",
    "network.max_input_mb",
)

_BRANCH_COUNTS = (1, 2, 3)


@dataclass(frozen=True)
class _Outlook:
    """One technology's rows of the three tables, and the branches that the study asks for."""

    history: pl.DataFrame
    rates: pl.DataFrame
    branches: pl.DataFrame
    chosen: pl.DataFrame


def load_tree(study: Study) -> forecast.ScenarioTree:
    """The study's scenario tree. It reads the histories and writes nothing."""
    return _build_tree(study, *_forecast_both(study))


def read_nodes(context: Context) -> pl.DataFrame:
    """``load_tree(study).nodes`` from the stage's tables, which spares importing scikit-learn."""
    study = context.study
    query = "from fct_technology_branch where technology = ? and branch_count = ? order by branch"
    return forecast.build_nodes(
        context.read(query, ["battery", study.battery.branches]),
        context.read(query, ["hydrogen", study.hydrogen.branches]),
        study.horizon.stages,
    )


def run(context: Context) -> None:
    study = context.study
    outlooks = _forecast_both(study)
    context.write("fct_technology_branch", _build_tree(study, *outlooks).branches)
    context.write("fct_technology_history", pl.concat(each.history for each in outlooks))
    context.write("fct_technology_rate", pl.concat(each.rates for each in outlooks))
    if study.horizon.stages == 1:
        return
    for (technology, path), outlook in zip(_list_histories(study).items(), outlooks, strict=True):
        origin = (
            "the bundled history (Karimi, Kocuk and Yüksel); "
            f"forecast.{technology}_history replaces it"
        )
        if path is not None:
            content = hashlib.sha256(outlook.history.write_csv().encode()).hexdigest()
            origin = f"{path.name} (version {content[:8]})"
        context.assume(f"{technology} forecast", f"improves as in {origin}")


def _list_histories(study: Study) -> dict[str, Path | None]:
    return {"battery": study.forecast.battery_history, "hydrogen": study.forecast.hydrogen_history}


def _forecast_both(study: Study) -> tuple[_Outlook, _Outlook]:
    return (
        _forecast(study, "battery", study.battery.branches),
        _forecast(study, "hydrogen", study.hydrogen.branches),
    )


def _build_tree(study: Study, battery: _Outlook, hydrogen: _Outlook) -> forecast.ScenarioTree:
    return forecast.ScenarioTree(
        nodes=forecast.build_nodes(battery.chosen, hydrogen.chosen, study.horizon.stages),
        branches=pl.concat([battery.branches, hydrogen.branches]),
    )


def _forecast(study: Study, technology: str, wanted: int) -> _Outlook:
    path, span_years = _list_histories(study)[technology], study.horizon.years_per_stage
    history = read_history(technology, path, study.network)
    rates = forecast.measure_rates(history, span_years)
    most = forecast.count_distinct(rates)
    if most < wanted and study.horizon.stages > 1:
        raise InputError(_explain_short_history(technology, path, span_years, most, wanted))

    # A count that the history cannot support contributes no rows, but keeps the columns.
    assigned = {
        count: forecast.assign_branches(rates if count <= most else rates.clear(), count)
        for count in _BRANCH_COUNTS
    }
    branches = {count: forecast.find_branches(frame) for count, frame in assigned.items()}
    return _Outlook(
        history=forecast.fill_history(history).select(pl.lit(technology).alias("technology"), "*"),
        rates=_stack(technology, assigned),
        branches=_stack(technology, branches),
        chosen=branches[wanted],
    )


def _stack(technology: str, by_count: dict[int, pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(
        frame.select(
            pl.lit(technology).alias("technology"), pl.lit(count).alias("branch_count"), "*"
        )
        for count, frame in by_count.items()
    )


def _explain_short_history(
    technology: str, path: Path | None, span_years: int, most: int, wanted: int
) -> str:
    source = str(path) if path else f"The bundled {technology} history"
    remedy = f"lower horizon.years_per_stage, or give a longer forecast.{technology}_history"
    if most == 0:
        return (
            f"{source} has no two years {span_years} apart with both a cost and an efficiency, so "
            f"the improvement over a stage cannot be measured. To fix it, {remedy}."
        )
    return (
        f"{source} shows {most} different {span_years}-year improvement{'s' * (most > 1)}, too "
        f"few for {technology}.branches = {wanted}. Set it to {most}, {remedy}."
    )
