"""What a worker does with one point. It needs nothing but its arguments."""

import hashlib
import threading
from functools import cache
from pathlib import Path

import polars as pl

from transit_dw.errors import InfeasibleError, InputError, NoPlanFoundError, TransitError
from transit_dw.plan.inputs import PlanInputs
from transit_dw.plan.run import PlanResult, plan_run
from transit_dw.study import Study

# Numba's default thread pool and Pyomo's capture of output both fail under concurrent use.
_ONE_SOLVE = threading.Lock()


def solve_point(
    study: Study, inputs: PlanInputs, nodes: pl.DataFrame, code: str
) -> PlanResult | TransitError:
    """Having no plan is a result, so that error is returned. Any other is raised."""
    if code != digest_code():
        raise InputError(
            "A worker has another version of transit-dw than this one. Install the same "
            "version on every worker, and restart them."
        )
    with _ONE_SOLVE:
        try:
            return plan_run(study, inputs, nodes)
        # Plain errors cross the network whatever a subclass's constructor takes.
        except InfeasibleError as error:
            return InfeasibleError(str(error))
        except NoPlanFoundError as error:
            return NoPlanFoundError(str(error))


@cache
def digest_code() -> str:
    """A hash of the code that a solve runs, the same wherever and however it is installed."""
    package = Path(__file__).parent.parent
    paths = (path for name in ("plan", "study") for path in (package / name).rglob("*.py"))
    return hashlib.sha256("".join(sorted(p.read_text("utf-8") for p in paths)).encode()).hexdigest()
