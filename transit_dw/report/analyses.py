"""The stress test and the values of information, in sentences."""

from collections.abc import Iterator

import duckdb

from transit_dw.report.layout import Row, fetch_rows, format_amount

_BUDGETED = "from fct_budget_overrun where run_id = $1 and budget_usd is not null limit 1"
_MEASURES = {
    "perfect_information": ("Perfect information", "Knowing the future today would save"),
    "stochastic_solution": (
        "Stochastic solution",
        "Buying as the deterministic plan does in the first stage would add",
    ),
}


def describe_analyses(connection: duckdb.DuckDBPyConnection, run: Row) -> Iterator[tuple[str, str]]:
    """Nothing, unless the run was analysed."""
    run_id = run["run_id"]
    for stress in fetch_rows(connection, "from fct_stress_test where run_id = $1", run_id):
        if fetch_rows(connection, _BUDGETED, run_id):
            yield "Stress test", _describe_stress(stress, run)
        else:
            yield "Stress test", "There is no budget for the deterministic plan to overrun."
    query = "from fct_information_value where run_id = $1 order by measure"
    for value in fetch_rows(connection, query, run_id):
        topic, claim = _MEASURES[value["measure"]]
        yield topic, _describe_value(value, claim, run["currency"])


def _describe_stress(stress: Row, run: Row) -> str:
    subject = "The deterministic plan, made for average progress,"
    if not stress["scenarios_over"]:
        return f"{subject} stays within 1% of the budget in every scenario."
    return (
        f"{subject} is over a year's budget by more than 1% in {stress['scenarios_over']:,} of "
        f"{run['scenarios']:,} scenarios (probability {stress['probability_over']:.1%}), by up to "
        f"{format_amount(stress['max_overrun_usd'], run['currency'])}."
    )


def _describe_value(value: Row, claim: str, currency: str) -> str:
    if value["status"] == "infeasible":
        return (
            "Buying as the deterministic plan does in the first stage leaves some scenario with "
            f"no feasible plan. {value['message']}"
        )
    if value["value_usd"] is None:
        return f"Not measured. {value['message']}"
    estimate, low, high = (
        format_amount(value[column], currency)
        for column in ("value_usd", "min_value_usd", "max_value_usd")
    )
    if not value["min_value_usd"]:
        return f"{claim} at most {high}; it is too small to tell from the gaps."
    return f"{claim} about {estimate}; it is proven to be between {low} and {high}."
