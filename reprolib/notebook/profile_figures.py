"""Performance profiles and data profiles."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from .._experiments.profiles import cost_table, performance_ratios, profile
from .._experiments.robustness import Robustness
from ..portable import Vector
from .escaping import plot_label
from .style import legend, panels, styles

COST_NAMES = {
    "nit": "iterations",
    "nfev": "function evaluations",
    "njev": "gradient evaluations",
    "calls": "calls of f and g",
    "seconds": "CPU time",
}
_MARKS = 5


def _right_edge(values: Sequence[pd.DataFrame], start: float) -> float:
    """Past the last step of any curve, so that each shows its final level."""
    finite = np.concatenate([table.to_numpy().ravel() for table in values])
    return min(1.3 * float(finite[np.isfinite(finite)].max(initial=1.6 * start)), 1e300)


def _corners(values: Vector, start: float, end: float) -> Vector:
    return np.unique(np.concatenate([[start, end], values[(values > start) & (values < end)]]))


def _mark_positions(start: float, end: float, turn: int) -> Vector:
    """Evenly spaced on a log axis, and staggered from curve to curve. Square roots keep them portable."""
    stride = end / start
    for _ in range(5):
        stride = math.sqrt(stride)
    return (start * np.cumprod(np.full(31, stride)))[turn % 6 :: 6][:_MARKS]


def _draw(axes: Axes, values: pd.DataFrame, shown: Sequence[str], start: float, end: float) -> None:
    look = styles(values.columns)
    for name in values.columns:
        column = values[name].to_numpy()
        taus = _corners(column, start, end)
        if name not in shown:
            axes.step(taus, profile(column, taus), where="post", color="0.85", linewidth=0.7, zorder=1)
            continue
        marks = _mark_positions(start, end, list(shown).index(name))
        taus = np.union1d(taus, marks)
        marked = np.searchsorted(taus, marks).tolist()
        axes.step(
            taus, profile(column, taus), where="post", label=plot_label(name), markevery=marked, **look[name]
        )
    axes.set(xlim=(start, end), ylim=(0, 1.03), ylabel="share of problems")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def draw_profile(
    axes: Axes,
    costs: pd.DataFrame,
    title: str,
    bands: Sequence[pd.DataFrame] = (),
    shown: Sequence[str] | None = None,
) -> None:
    """A performance profile. `bands` are the costs of reruns; methods not `shown` are drawn in pale grey."""
    ratios, others = performance_ratios(costs), [performance_ratios(table) for table in bands]
    end = _right_edge([ratios, *others], 1.0)
    axes.set_xscale("log", base=2)
    for name, look in styles(costs.columns).items() if others else []:
        columns = [table[name].to_numpy() for table in others]
        taus = _corners(np.concatenate(columns), 1.0, end)
        curves = np.array([profile(column, taus) for column in columns])
        axes.fill_between(
            taus, curves.min(0), curves.max(0), step="post", color=look["color"], alpha=0.14, lw=0
        )
    _draw(axes, ratios, list(costs.columns) if shown is None else shown, 1.0, end)
    legend(axes, loc="lower right", ncols=2 + len(axes.lines) // 25, columnspacing=1)
    axes.set_xlabel("τ, a multiple of the best method's cost")
    axes.set_title(plot_label(title), fontsize=10)


def draw_data_profile(axes: Axes, runs: pd.DataFrame, title: str, shown: Sequence[str]) -> None:
    """The share of problems solved within a budget of calls, whatever the other methods do."""
    calls = cost_table(runs, "calls").fillna(np.inf)
    axes.set_xscale("log")
    _draw(axes, calls, shown, 1.0, _right_edge([calls], 1.0))
    legend(axes, loc="upper left")
    axes.set_xlabel("budget, in calls of f and g")
    axes.set_title(plot_label(title), fontsize=10)


def profiles(sets: Mapping[str, pd.DataFrame], costs: Sequence[str], note: str = "") -> Figure:
    """A panel for each cost and each named set of runs."""
    figure, axes = panels(len(sets) * len(costs), 3 if len(sets) * len(costs) == 3 else 2, width=4.2)
    cases = [(label, runs, cost) for cost in costs for label, runs in sets.items()]
    for panel, (label, runs, cost) in zip(axes, cases, strict=True):
        draw_profile(panel, cost_table(runs, cost), f"{label}: {COST_NAMES[cost]}")
    figure.suptitle(plot_label(note), fontsize=10)
    return figure


def banded_profiles(varied: Robustness, cost: str, note: str = "") -> Figure:
    """The profile as stated, inside its range under rounding noise and under the open choices."""
    figure, axes = panels(2)
    stated = cost_table(varied.runs[varied.runs.kind == "baseline"], cost)
    for panel, kind, title in zip(axes, ("noise", "choice"), ("rounding noise", "open choices"), strict=True):
        reruns = varied.runs[varied.runs.kind == kind].groupby("variation")
        bands = [stated, *(cost_table(runs, cost) for _, runs in reruns)]
        draw_profile(panel, stated, f"{COST_NAMES[cost]}: range under {title}", bands)
    figure.suptitle(plot_label(note), fontsize=10)
    return figure
