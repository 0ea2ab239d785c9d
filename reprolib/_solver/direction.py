"""Calls a direction rule, and blames it by name when it misbehaves."""

import functools
import inspect
import math
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ..portable import Vector, dot
from .step import PRODUCTS, Step

Rule = Callable[..., Any]


def _underlying(rule: Rule) -> Rule:
    return _underlying(rule.func) if isinstance(rule, functools.partial) else rule


def rule_name(rule: Rule) -> str:
    return getattr(_underlying(rule), "__name__", type(rule).__name__)


def _fault(rule: Rule, what: str, error: Exception | None = None) -> ValueError:
    function, place = inspect.unwrap(_underlying(rule)), ""
    if code := getattr(function, "__code__", None):
        frames = traceback.walk_tb(error.__traceback__ if error else None)
        lines = [line for frame, line in frames if frame.f_code is code]
        # Not co_filename, which is lost on the way to a worker.
        source = Path(function.__globals__.get("__file__", "its cell")).name
        place = f" (line {lines[-1] if lines else code.co_firstlineno} of {source})"
    return ValueError(f"The rule {rule_name(rule)}{place} {what}")


def _degenerate(step: Step) -> bool:
    """Whether a sound formula could divide by zero or overflow on this step."""
    return not all(1e-70 < abs(getattr(step, name)) < 1e70 for name in PRODUCTS)


def propose(rule: Rule, step: Step) -> tuple[Vector, float, float]:
    """The rule's direction, its slope, and beta (NaN for a whole direction).

    The slope is NaN where the step itself leaves the formula undefined; the caller then restarts.
    """
    try:
        answer = rule(step)
    except Exception as error:
        if not (isinstance(error, ArithmeticError) and _degenerate(step)):
            names = ", ".join(PRODUCTS)
            hint = f" A rule is given one Step, which has g, g_old, d, s, y, alpha, sigma, {names}."
            misread = isinstance(error, AttributeError | TypeError)
            what = f"raised {type(error).__name__}: {error}." + hint * misread
            raise _fault(rule, what, error) from error
        answer = math.nan
    if not isinstance(answer, float):
        answer = _checked(rule, answer, step.g.shape)
    if isinstance(answer, float):
        beta, direction = answer, step.d * answer
        direction -= step.g
        slope = beta * step.gd - step.gg
    else:
        beta, direction, slope = math.nan, answer, dot(step.g, answer)
    if math.isfinite(slope):
        return direction, slope, beta
    if not (np.isfinite(answer).all() or _degenerate(step)):
        found = "NaN" if np.isnan(answer).any() else "inf"
        raise _fault(rule, f"returned {found}, although every inner product of the step is finite and not 0.")
    return direction, math.nan, beta


def _checked(rule: Rule, answer: Any, shape: tuple[int, ...]) -> float | Vector:
    try:
        array = np.array(answer)
    except ValueError:  # ragged
        array = np.array(None)
    if array.dtype.kind not in "fiu":
        found = f"{answer!r:.60}"
    elif array.shape not in ((), shape):
        found = f"an array of shape {array.shape}"
    else:
        return array.astype(float, copy=False) if array.ndim else float(array)
    raise _fault(rule, f"returned {found}. It must return beta, or a direction of shape {shape}.")
