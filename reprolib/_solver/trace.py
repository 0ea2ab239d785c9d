"""The per-iteration scalars that the theorems speak of. docs/solver.md defines each column."""

import math
from typing import Any

import numpy as np

from ..portable import Vector, dot
from .objective import Line
from .step import PRODUCTS, Step

_PROPOSAL = (*PRODUCTS, "beta", "proposed_slope", "proposed_dd", "proposed_yd")
_SEARCH = ("f", "reference", "slope", "direction_dd", "alpha", "f_next", "slope_next")


class Trace:
    """Row k holds the step that the rule read, the direction it proposed, and the search that followed."""

    def __init__(self) -> None:
        self._rows: list[dict[str, Any]] = []
        self._proposal: dict[str, Any] = {}

    def proposed(self, step: Step, direction: Vector, beta: float) -> None:
        values = [getattr(step, name) for name in PRODUCTS]
        # From the vectors, not from beta, so that a check of a theorem does not assume its algebra.
        values += [beta, dot(step.g, direction), dot(direction, direction), dot(step.y, direction)]
        self._proposal = dict(zip(_PROPOSAL, values, strict=True))

    def searched(self, line: Line, direction: Vector, gg: float, reference: float, restart: str) -> None:
        values = (line.f0, reference, line.slope0, dot(direction, direction))
        search = dict(zip(_SEARCH, (*values, line.alpha, line.point.f, line.last_slope), strict=True))
        self._rows.append({**self._proposal, **search, "gg": gg, "restart": restart})
        self._proposal = {}

    def columns(self) -> dict[str, Any]:
        numbers = {
            name: np.array([row.get(name, math.nan) for row in self._rows]) for name in _PROPOSAL + _SEARCH
        }
        restarts = np.array([row["restart"] for row in self._rows], dtype=str)
        return {"k": np.arange(len(self._rows)), **numbers, "restart": restarts}
