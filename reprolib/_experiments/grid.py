"""Runs every method on every problem."""

import math
import os
import time
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._checks import unknown
from .._problems import Problem, problem
from .._solver.interface import minimize
from .._solver.methods import Method, MethodLike, as_method
from .._solver.methods import method as variant
from .._solver.settings import CHECKS
from ..portable import norm
from .workers import map_tasks

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ["problem", "n", "method", "status", "solved", "nit", "nfev", "njev", "restarts", "f", "gnorm", "seconds"]

# CPU time, so that a run is not charged for its neighbours. Windows counts that too coarsely.
clock = time.perf_counter if os.name == "nt" else time.thread_time


def _refuse_repeats(kind: str, labels: list[str], remedy: str) -> None:
    if not labels:
        raise ValueError(f"There is no {kind} to run.")
    label, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise ValueError(f"The {kind} {label} is listed {count} times. {remedy}")


def read_methods(methods: Iterable[MethodLike], options: dict[str, Any]) -> list[Method]:
    """The methods with the options applied. A rule's constant, such as mu, goes to the rules that have it."""
    given = [methods] if isinstance(methods, str | Method) or callable(methods) else methods
    found = [as_method(entry) for entry in given]
    _refuse_repeats("method", [m.name for m in found], "Name each variant with reprolib.method(..., name=...).")
    valid = [*CHECKS, *(name for m in found for name in m.constants)]
    for name in options:
        if name not in valid:
            raise unknown("option", name, valid)
    return [variant(m, **{k: v for k, v in options.items() if k in CHECKS or k in m.constants}) for m in found]


def read_problems(problems: Iterable[Problem | str]) -> list[Problem]:
    given = [problems] if isinstance(problems, str | Problem) else problems
    found = [entry if isinstance(entry, Problem) else problem(entry) for entry in given]
    _refuse_repeats("problem", [f"{p.name}, n = {p.n}," for p in found], "Give each its own .name.")
    return found


def run_one(method: Method, case: Problem) -> dict[str, Any]:
    """One row of runs.csv, with the trace if the method asks for it."""
    import scipy.optimize  # noqa: F401  (minimize needs it, and its import must not be timed)

    row: dict[str, Any] = {"problem": case.name, "n": case.n, "method": method.name}
    calls = {"nfev": 0, "njev": 0}

    def f(x: Any) -> float:
        calls["nfev"] += 1
        return case.f(x)

    def grad(x: Any) -> Any:
        calls["njev"] += 1
        return case.grad(x)

    start = clock()
    try:
        result = minimize(f, case.x0, jac=grad, method=method)
    except Exception as error:
        row |= {"status": f"error: {type(error).__name__}: {error}", "solved": False, "nit": 0, "restarts": 0}
        return row | calls | {"f": math.nan, "gnorm": math.nan, "seconds": clock() - start}
    row |= {"seconds": clock() - start, "status": result.reason, "solved": result.success, "f": result.fun}
    row |= {name: result[name] for name in ("nit", "nfev", "njev", "restarts", "trace") if name in result}
    return row | {"gnorm": norm(result.jac)}


def benchmark(
    methods: Iterable[MethodLike],
    problems: Iterable[Problem | str],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> "pd.DataFrame":
    """Run each method on each problem. The result has a row for each run, with the columns of runs.csv.

    jobs       worker processes, -1 for every core; only `seconds` depends on it
    scheduler  the address of a Dask scheduler, to use in their place
    progress   whether to show a bar; by default, when someone is watching
    options    those of `minimize`, for every method. trace=True adds a column of traces.

    A run that raises gets the status "error: " followed by the exception.
    """
    import pandas as pd

    chosen = read_methods(methods, options)
    tasks = [(method, case) for case in read_problems(problems) for method in chosen]
    traced = any(method.options.get("trace") for method in chosen)
    rows = map_tasks(run_one, tasks, jobs, scheduler, progress)
    return pd.DataFrame(rows, columns=COLUMNS + ["trace"] * traced)
