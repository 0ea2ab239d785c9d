"""One run of a notebook: its parameters going in, and its files coming out."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from .._checks import choice
from .._experiments.grid import COLUMNS, benchmark
from .._experiments.robustness import Robustness, robustness
from .._experiments.workers import cluster
from .._problems import Problem
from .._solver.methods import Method, MethodLike
from .._solver.settings import CHECKS, Check, Settings
from .claims import Finding
from .files import STAGING_VARIABLE, write_together
from .parameters import read_parameters, select_problems
from .provenance import provenance
from .style import figure_files, fingerprint
from .tables import VERDICT_COLOURS, Table, to_csv

_EVERY_NOTEBOOK = ("problems", "quick", "jobs", "scheduler", "output_dir")
_CLAIM_COLUMNS = ["id", "source", "claim", "verdict", "evidence", "timing"]
_QUICK_NOISE = 2


@dataclass(frozen=True, repr=False)
class _Picture:
    png: bytes
    description: str

    def __repr__(self) -> str:
        return self.description

    def _repr_png_(self) -> bytes:
        return self.png


class Study:
    """Checks a notebook's parameters, and holds its results until `save` writes them all at once.

    `names` lists the standard parameters that the notebook declares, and `readers` its own. `p` has their
    values; `options` has those meant for the solver, and `workers` those that say where it runs.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any], names: str, **readers: Check) -> None:
        values = read_parameters(namespace, [*names.split(), *_EVERY_NOTEBOOK], readers)
        self.name, self.p = name, SimpleNamespace(**values)
        self.options = {key: value for key, value in values.items() if key in CHECKS}
        Settings(**self.options)  # refuses values that are wrong only together
        if self.p.scheduler:
            with cluster(self.p.scheduler):
                pass
        # A quick run is over before worker processes would have started.
        jobs = 1 if self.p.quick and self.p.jobs == -1 else self.p.jobs
        self.workers: dict[str, Any] = {"jobs": jobs, "scheduler": self.p.scheduler or None}
        self._files: dict[str, bytes] = {}
        self._claims: dict[str, tuple[Any, ...]] = {}

    def require(self, holds: bool, condition: str) -> None:
        """Refuse parameters that break a condition of the paper."""
        if not holds:
            raise ValueError(f"The parameters must satisfy {condition}.")

    def problems(self, rows: Iterable[tuple[str, int]], quick: Callable[[str, int], bool]) -> list[Problem]:
        """The rows that the parameter `problems` picks. A quick run keeps those that pass `quick`."""
        keep = quick if self.p.quick else lambda name, n: True
        return select_problems(self.p.problems, list(rows), keep)

    def methods(self, *live: Method) -> list[MethodLike]:
        """The parameter `methods`, with the notebook's own version of a method in place of the library's."""
        own = {method.name: method for method in live}
        return [own.get(name, name) for name in self.p.methods]

    def run(self, methods: Sequence[MethodLike], problems: Sequence[Problem], **options: Any) -> pd.DataFrame:
        """`benchmark`, with the workers and solver options of the parameters; `options` override those."""
        return benchmark(methods, problems, **self.workers, **self.options | options)

    def vary(self, methods: Sequence[MethodLike], problems: Sequence[Problem], **options: Any) -> Robustness:
        """`robustness`, likewise."""
        noise = min(self.p.noise, _QUICK_NOISE) if self.p.quick else self.p.noise
        return robustness(methods, problems, noise=noise, **self.workers, **self.options | options)

    def iterates(
        self, methods: Sequence[MethodLike], problems: Sequence[Problem], **options: Any
    ) -> pd.DataFrame:
        """The traces of those runs in one table, with `run` numbering them and `solved` their outcome."""
        runs = self.run(methods, problems, trace=True, **options)
        for run in runs[runs.status.str.startswith("error")].itertuples():
            raise RuntimeError(
                f"{run.method} on {run.problem}, n = {run.n}: {run.status.removeprefix('error: ')}"
            )
        labels = runs[["problem", "n", "method", "solved"]].reset_index(names="run")
        traces = pd.concat(
            [pd.DataFrame(trace) for trace in runs.trace], keys=runs.index, names=["run", None]
        )
        return labels.merge(traces.reset_index("run"), on="run")

    def data(self, name: str, frame: pd.DataFrame) -> None:
        """Keep a table as CSV alone."""
        self._files[f"{name}.csv"] = to_csv(frame)

    def table(self, name: str, frame: pd.DataFrame, caption: str) -> Table:
        """Keep a table as CSV and LaTeX, and show it. A named index becomes columns."""
        table = Table(frame.reset_index() if any(frame.index.names) else frame, caption)
        self.data(name, table.frame)
        self._files[f"{name}.tex"] = table.latex()
        return table

    def figure(self, name: str, figure: Figure) -> _Picture:
        """Keep a figure as PNG and PDF, and show it."""
        description = f"Figure {name}, plotted numbers {fingerprint(figure)}"
        self._files |= figure_files(name, figure)
        return _Picture(self._files[f"{name}.png"], description)

    def claim(self, key: str, source: str, claim: str, finding: Finding, timing: bool = False) -> None:
        """Record a verdict, and print it."""
        verdict = choice("verdict", finding.verdict, VERDICT_COLOURS)
        self._claims[key] = (key, source, claim, verdict, finding.evidence, timing)
        print(f"[{verdict}] {source}: {claim}\n    {finding.evidence}")

    def _claims_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._claims.values(), columns=_CLAIM_COLUMNS).astype({"timing": bool})

    def verdicts(self, timing: bool = False) -> Table:
        """The verdicts that rest on CPU time, or all the others."""
        claims = self._claims_frame()
        caption = (
            "Verdicts that rest on CPU time, and so can change from run to run." if timing else "Verdicts."
        )
        return Table(claims.loc[claims.timing == timing, ["source", "claim", "verdict", "evidence"]], caption)

    def save(self, runs: pd.DataFrame) -> None:
        """Write everything kept so far to `output_dir`, with `runs` as runs.csv."""
        self.data("runs", runs[COLUMNS])
        self.data("claims", self._claims_frame())
        record = provenance(self.name, vars(self.p), list(self._files))
        folder = Path(os.environ.get(STAGING_VARIABLE) or self.p.output_dir).expanduser()
        write_together(folder, self._files | {"provenance.json": record})
        print(f"Saved {len(runs)} runs and {len(self._claims)} verdicts, with the tables and figures.")
