"""Reruns a comparison under rounding noise, and under the choices that papers leave open."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._checks import whole
from .._problems import Problem
from .._solver.first_step import FIRST_STEPS
from .._solver.methods import Method, MethodLike
from .._solver.methods import method as variant
from .grid import COLUMNS, read_methods, read_problems, run_one
from .profiles import cost_table, leaders, scores
from .workers import map_tasks

if TYPE_CHECKING:
    import pandas as pd

BASELINE = "as stated"
_CHOICES = {"first_step": list(FIRST_STEPS), "interpolation": ["cubic", "quadratic"]}


@dataclass(frozen=True)
class Robustness:
    """`runs` has the columns of runs.csv after `variation` and its `kind`: baseline, noise or choice."""

    runs: "pd.DataFrame"

    def _each(self) -> dict[str, "pd.DataFrame"]:
        return dict(iter(self.runs.groupby("variation", sort=False)))

    def scores(self, cost: str = "nit") -> "pd.DataFrame":
        """Variations by methods: the area under the profile of `cost`, from 0 to 1."""
        import pandas as pd

        return pd.DataFrame({name: scores(cost_table(runs, cost)) for name, runs in self._each().items()}).T

    def winners(self, cost: str = "nit") -> dict[str, list[str]]:
        """The method with the top score under each variation; several if they tie."""
        return {name: leaders(row) for name, row in self.scores(cost).iterrows()}


def _variations(methods: list[Method], noise: int) -> Iterator[tuple[str, str, int, dict[str, str]]]:
    yield BASELINE, "baseline", 0, {}
    for k in range(1, noise + 1):
        yield f"noise k={k}", "noise", k, {}
    settings = [method.configured({})[1] for method in methods]
    for option, values in _CHOICES.items():
        for value in values:
            if any(getattr(entry, option) != value for entry in settings):
                yield f"{option}={value}", "choice", 0, {option: value}


def robustness(
    methods: Iterable[MethodLike],
    problems: Iterable[Problem | str],
    *,
    noise: int = 8,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Robustness:
    """Run `benchmark` as stated, and again under one change at a time.

    The changes: f scaled by 1 + k 2⁻⁵⁰ for k = 1 to `noise`; each other rule for the first trial step;
    and the other way of searching (cubic or quadratic interpolation).
    """
    import pandas as pd

    chosen, cases = read_methods(methods, options), read_problems(problems)
    labels, tasks = [], []
    for name, kind, k, change in _variations(chosen, whole("noise", noise)):
        changed = [variant(method, **change) for method in chosen]  # type: ignore[arg-type]
        # Scaling f changes every last bit, as another machine would. Moving x0 would do more: it would
        # break the symmetry between the blocks of the extended problems.
        tasks += [(method, case, 1 + math.ldexp(k, -50)) for case in cases for method in changed]
        labels += [{"variation": name, "kind": kind}] * (len(cases) * len(changed))
    rows = map_tasks(run_one, tasks, jobs, scheduler, progress)
    table = [label | row for label, row in zip(labels, rows, strict=True)]
    return Robustness(pd.DataFrame(table, columns=["variation", "kind", *COLUMNS]))
