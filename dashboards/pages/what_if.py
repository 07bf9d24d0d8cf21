"""What if: change a few settings and solve again."""

from collections.abc import Mapping

from dash import dcc, html
from transit_dw.dashboards.cards import Card, Node, Page
from transit_dw.dashboards.jobs import Progress
from transit_dw.dashboards.view import View
from transit_dw.dashboards.widgets import make_button, make_headline, make_notice
from transit_dw.dashboards.words import name_run

from transit_dw.errors import InfeasibleError, InputError
from transit_dw.report.comparison import read_settings
from transit_dw.report.layout import Row

FIELDS = {
    "budget.scale": ("Budget", "times the study's amounts"),
    "emissions.cap_start_year": ("Emission cap starts", "year"),
    "emissions.zero_year": ("Zero emissions by", "year"),
    "diesel.price_usd_per_l": ("Diesel", "{currency} a litre"),
    "electricity.price_usd_per_kwh": ("Electricity", "{currency} a kWh"),
    "hydrogen.price_usd_per_kg": ("Hydrogen", "{currency} a kg"),
    "battery.price_usd_per_kwh": ("Battery pack", "{currency} a kWh"),
}
_STAGES = {
    "load": "Reading the timetable",
    "energy": "Working out energy use",
    "simulate": "Simulating the routes",
    "forecast": "Building the scenarios",
    "plan": "Planning",
}


def draw_invitation(view: View) -> Card:
    if view.settings.is_read_only:
        return make_headline(
            "This dashboard is read-only",
            "To try other budgets, prices or deadlines, start it with --allow-what-if.",
        )
    return make_headline(
        "What if things were different?",
        "Change what you like and solve. The answer becomes a new run; this one stays as it is.",
    )


def draw_form(view: View) -> Card | None:
    """It reads nothing but the run, so a refresh does not wipe what has been typed."""
    if view.settings.is_read_only:
        return None
    study = read_settings(view.run)
    fields = [
        html.Label(
            [
                html.Span(label),
                dcc.Input(id={"setting": key}, value=f"{study[key]:.12g}", type="text"),
                html.Small(unit.format(currency=view.currency)),
            ]
        )
        for key, (label, unit) in FIELDS.items()
        if not (key == "budget.scale" and study["budget.unlimited"])
    ]
    actions = [
        html.Button("Solve", id="solve", className="primary"),
        html.Button("Cancel", id="cancel", disabled=True),
    ]
    body = [
        html.Div(fields, className="fields"),
        html.Div(actions, className="controls"),
        html.Div(id="refusal"),
        html.Div(id="job"),
        dcc.Store(id="job-shown"),
        dcc.Store(id="form-run", data=view.run_id),
        dcc.Interval(id="job-clock", interval=1000),
    ]
    return Card(f"Start from {name_run(view.run).replace('Run', 'run', 1)}", body=body)


def find_changes(run: Row, typed: Mapping[str, object]) -> dict[str, str]:
    """The settings that differ from the run's. The pipeline checks their ranges."""
    study = read_settings(run)
    changes = {}
    for key, (label, _) in FIELDS.items():
        if key not in typed:
            continue
        try:
            number = float(str(typed[key]))
        except ValueError:
            raise InputError(f"{label} needs a number, such as {study[key]:g}.") from None
        if f"{number:.12g}" != f"{study[key]:.12g}":
            changes[key] = f"{number:.12g}"
    if not changes:
        raise InputError("Change a setting first: these are the run's own.")
    return changes


def name_case(changes: Mapping[str, str]) -> str:
    words = (f"{FIELDS[key][0].lower()} {value}" for key, value in changes.items())
    return f"what-if, {', '.join(words)}".replace("budget ", "budget x")


def show_progress(job: Progress | None) -> Node:
    if job is None:
        return None
    title = html.Strong(f"From run {job.from_run_id}: {job.case_name}")
    if job.state == "running":
        step = _STAGES.get(job.message, job.message.removeprefix("plan: ")) or "Starting"
        words = f"{step[0].upper()}{step[1:]} ({job.seconds:.0f} s)"
        return make_notice(title, html.P(words), html.Progress(), kind="running")
    if job.state == "cancelled":
        return make_notice(title, html.P("Cancelled."))
    if job.run_id is None:
        is_infeasible = job.exit_status == InfeasibleError.exit_status
        verdict = "No plan can meet these limits." if is_infeasible else "It could not be solved."
        return make_notice(title, html.P(verdict), html.P(job.message), kind="failed")
    links = [
        make_button(
            f"Compare with run {job.from_run_id}",
            {":page": "/compare", "run": job.run_id, "with": job.from_run_id},
            kind="primary",
        ),
        make_button("See the plan", {":page": "/", "run": job.run_id}),
    ]
    solved = html.P(f"Solved in {job.seconds:.0f} s, as run {job.run_id}. {job.message}")
    return make_notice(title, solved, html.Div(links, className="controls"), kind="done")


PAGE = Page("/what-if", "What if", [draw_invitation, draw_form], needs="run")
