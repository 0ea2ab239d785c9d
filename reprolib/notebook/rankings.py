"""Tests of claims that compare methods, and their verdicts across reruns."""

from collections.abc import Callable, Mapping

import pandas as pd

from .._experiments.profiles import cost_table, leaders, scores, summary
from .._experiments.robustness import BASELINE, Robustness
from .claims import Finding, agrees, untestable

# A test of a claim on a set of runs: whether it holds, and the numbers that say so.
Test = Callable[[pd.DataFrame], tuple[bool, str]]


def listing(values: pd.Series, form: str = ".3f") -> str:
    """Names with their values, highest first."""
    ordered = values.sort_values(ascending=False, kind="stable")
    return ", ".join(f"{name} {value:{form}}" for name, value in ordered.items())


def leads(method: str, cost: str, by: str = "score") -> Test:
    """The test that `method` alone is top in `cost`, by its score or by its share of "best" results."""

    def test(runs: pd.DataFrame) -> tuple[bool, str]:
        table = cost_table(runs, cost)
        values = scores(table) if by == "score" else summary(table)[by]
        heading = "Scores" if by == "score" else "Best shares"
        return leaders(values) == [method], f"{heading}: {listing(values)}."

    return test


def keeps_up(methods: list[str], cost: str, share: float = 0.9) -> Test:
    """The test that each of `methods` has at least `share` of the top score."""

    def test(runs: pd.DataFrame) -> tuple[bool, str]:
        values = scores(cost_table(runs, cost))
        return bool(0 < share * values.max() <= values[methods].min()), f"Scores: {listing(values)}."

    return test


def trails(method: str, cost: str) -> Test:
    """The test that `method` alone has the lowest score in `cost`."""

    def test(runs: pd.DataFrame) -> tuple[bool, str]:
        values = scores(cost_table(runs, cost))
        return bool(values[method] < values.drop(method).min()), f"Scores: {listing(values)}."

    return test


def alike(first: str, second: str, cost: str, gap: float = 0.05) -> Test:
    """The test that two methods' scores in `cost` differ by at most `gap`."""

    def test(runs: pd.DataFrame) -> tuple[bool, str]:
        values = scores(cost_table(runs, cost))
        return bool(abs(values[first] - values[second]) <= gap), f"Scores: {listing(values)}."

    return test


def _flips(varied: Robustness, test: Test, outcome: bool) -> str:
    """The variations under which the test does not give `outcome`, in words; empty if there are none."""
    groups = varied.runs.groupby(["kind", "variation"], sort=False)
    flipped = [key for key, runs in groups if test(runs)[0] != outcome]
    noisy = sum(kind == "noise" for kind, _ in flipped)
    total = sum(kind == "noise" for kind, _ in groups.groups)
    causes = [f"rounding noise ({noisy} of {total} scalings)"] * bool(noisy)
    return ", ".join(causes + [name for kind, name in flipped if kind == "choice"])


def ranking(
    test: Test,
    runs: pd.DataFrame,
    varied: Robustness,
    needs: list[str],
    alternatives: Mapping[str, pd.DataFrame] | None = None,
    note: str = "",
    rivals: bool = True,
) -> Finding:
    """The verdict of a ranking claim: that of `runs`, or `depends` if any variation gives the other one.

    `varied` may cover fewer rows than `runs`. `alternatives` are full reruns under other open choices.
    A claim about one method alone needs no `rivals`.
    """
    present = set(runs.method)
    if not present.issuperset(needs) or (rivals and len(present) < 2):
        return untestable(f"This run lacks a method to compare. It needs {', '.join(needs)}, and two in all.")
    holds, evidence = test(runs)
    baseline = varied.runs[varied.runs.variation == BASELINE]
    on_subset, subset_evidence = test(baseline)
    causes = [name for name, other in (alternatives or {}).items() if test(other)[0] != holds]
    flips = _flips(varied, test, on_subset)
    if on_subset != holds:
        back = f"; there it flips back with {flips}" if flips else ""
        # The same rows can disagree with themselves only in CPU time.
        cause = "timing it again" if len(baseline) == len(runs) else "taking only the smaller rows"
        causes.append(f"{cause} ({subset_evidence.rstrip('.')}{back})")
    elif flips:
        causes.insert(0, flips)
    if causes:
        outcome = "Holds" if holds else "Fails"
        return Finding(
            "depends", f"{outcome} as stated. {evidence} Flips with {', '.join(causes)}. {note}".strip()
        )
    count = varied.runs.variation.nunique() - 1 + len(alternatives or {})
    return agrees(holds, f"{evidence} The same under all {count} variations. {note}".strip())
