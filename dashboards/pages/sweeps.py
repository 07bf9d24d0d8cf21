"""The card for sweeps: a line for one setting, a heat map for two, or a tornado."""

import polars as pl
from transit_dw.dashboards.cards import Card, Node
from transit_dw.dashboards.figures import compare as figures
from transit_dw.dashboards.queries import compare as queries
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import make_graph, make_select

from transit_dw.report.layout import Row, format_amount
from transit_dw.wording import count, join_words


def draw_sweep(view: View) -> Card | None:
    sweeps = {sweep["sweep_id"]: sweep for sweep in queries.list_sweeps(view.reader)}
    if not sweeps:
        return None
    sweep = sweeps[view.pick("sweep", sweeps, max(sweeps))]
    names = {sweep_id: _name_sweep(each) for sweep_id, each in sweeps.items()}
    controls = [make_select("Sweep", "sweep", names, sweep["sweep_id"])]
    points = queries.read_sweep(view.reader, sweep["sweep_id"])
    keys, currency = sweep["keys"], sweep["currency"]
    height_px = 320
    varied = points.filter(~pl.col("is_baseline"))
    if sweep["design"] == "one_at_a_time" and varied["change_usd"].count():
        figure = figures.plot_tornado(varied, currency)
        height_px = 130 + 50 * len(keys)
    elif sweep["design"] == "one_at_a_time" or len(keys) == 1:
        key = view.pick("key", keys, keys[0])
        if len(keys) > 1:
            controls.append(make_select("Setting", "key", {key: key for key in keys}, key))
        figure = figures.plot_sweep_line(points.filter(key=key), currency)
    else:
        plane = _hold_other_keys(view, points, keys[2:], controls)
        across, down = (plane.filter(key=key) for key in keys[:2])
        figure = figures.plot_sweep_grid(across, down, currency)
    return Card(
        "How the cost depends on the settings",
        _describe_sweep(sweep, points),
        [make_graph(figure, height_px)],
        points.drop("number"),
        controls,
        _note_gaps(points),
    )


def _name_sweep(sweep: Row) -> str:
    manner = ", one at a time" if sweep["design"] == "one_at_a_time" else ""
    return f"{sweep['sweep_id']}: {join_words(sweep['keys'])}{manner}"


def _hold_other_keys(
    view: View, points: pl.DataFrame, keys: list[str], controls: list[Node]
) -> pl.DataFrame:
    """Adds a control for each key, and keeps the points at the values chosen."""
    for key in keys:
        values = points.filter(key=key)["value"].unique(maintain_order=True).to_list()
        value = view.pick(key, values, values[0])
        controls.append(make_select(key, key, {each: each for each in values}, value))
        points = points.join(
            points.filter(key=key, value=value), on="run_id", how="semi", maintain_order="left"
        )
    return points


def _describe_sweep(sweep: Row, points: pl.DataFrame) -> str:
    costs = points.unique("run_id")["expected_cost_usd"]
    sentences = []
    if known := costs.drop_nulls().to_list():
        low, high = (format_amount(cost, sweep["currency"]) for cost in (min(known), max(known)))
        sentences.append(f"The expected cost runs from {low} to {high}.")
    failed = points.filter(pl.col("expected_cost_usd").is_null())
    if failed.height:
        settings = "; ".join(f"{key} = {value}" for key, value in failed["key", "value"].rows())
        where = f" ({settings})" if sweep["design"] == "one_at_a_time" else ""
        sentences.append(f"There is no plan at {count(costs.null_count(), 'point')}{where}.")
    if sweep["finished"] < sweep["points"]:
        sentences.append(f"Only {sweep['finished']} of {sweep['points']} points are finished.")
    return " ".join(sentences)


def _note_gaps(points: pl.DataFrame) -> str:
    gaps = points["gap"].drop_nulls().to_list()
    if not gaps:
        return ""
    return (
        f"Each cost is proven to be within {max(gaps):.2%} of the best; smaller differences may be "
        "the solver's doing."
    )
