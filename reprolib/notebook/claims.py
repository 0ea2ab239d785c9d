"""Turns evidence into verdicts. Each function returns a Finding: a verdict and its evidence."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

# The relative room that a check of an identity or inequality leaves for rounding.
SLACK = 1e-8


class Finding(NamedTuple):
    verdict: str
    evidence: str


def agrees(holds: bool, evidence: str) -> Finding:
    return Finding("reproduced" if holds else "not reproduced", evidence)


def untestable(why: str) -> Finding:
    return Finding("untestable", why)


def always(holds: ArrayLike, what: str = "iterations", note: str = "") -> Finding:
    """Reproduced if the statement held in every case checked."""
    cases = np.asarray(holds, dtype=bool)
    if not cases.size:
        return untestable(f"This run has no {what} to check.")
    return agrees(bool(cases.all()), f"Held in {cases.sum():,} of {cases.size:,} {what}. {note}".strip())


def unless_refuted(counterexample_works: bool, counterexample: str, otherwise: Finding) -> Finding:
    """Refuted if the notebook's counterexample does break the statement; else what the iterates say."""
    return Finding("refuted", f"{counterexample} {otherwise.evidence}") if counterexample_works else otherwise


def at_most(left: ArrayLike, right: ArrayLike, scale: ArrayLike | None = None) -> np.ndarray:
    """left <= right, up to SLACK times `scale`, which defaults to |right|."""
    bound = np.asarray(right)
    return np.asarray(left) <= bound + SLACK * np.abs(bound if scale is None else np.asarray(scale))


def equal(left: ArrayLike, right: ArrayLike, scale: ArrayLike | None = None) -> np.ndarray:
    """left = right, up to SLACK times `scale`, which defaults to |right|."""
    return at_most(np.abs(np.asarray(left) - np.asarray(right)), 0.0, right if scale is None else scale)
