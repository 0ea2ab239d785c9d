"""A comparison of many methods: a ranking with its uncertainty, and profiles that stay readable."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .._experiments.grid import COLUMNS
from .._experiments.profiles import cost_table, credits, summary
from .._experiments.workers import map_tasks
from .._problems import Problem
from .escaping import plot_label
from .profile_figures import draw_data_profile, draw_profile
from .style import dots, panels, styles


def peer_runs(
    problems: Sequence[Problem], gtol: float, maxiter: int, maxfev: int, jobs: int = 1
) -> pd.DataFrame:
    """SciPy's CG and L-BFGS-B, and CG_DESCENT if it is installed. Their counts vary with the CPU."""
    from .._experiments.peers import installed_peers, run_peer

    tasks = [(name, case, gtol, maxiter, maxfev) for case in problems for name in installed_peers()]
    return pd.DataFrame(map_tasks(run_peer, tasks, jobs, None, None), columns=COLUMNS)


def rank_table(runs: pd.DataFrame, cost: str, resamples: int) -> pd.DataFrame:
    """Methods by score, with the middle 90% of score and of rank when the problems are drawn anew."""
    costs = cost_table(runs, cost)
    earned = credits(costs)
    draws = np.random.default_rng(0).integers(len(costs), size=(resamples, len(costs)))
    drawn = pd.DataFrame(
        [np.add.reduce(earned[draw], axis=0) / len(costs) for draw in draws], columns=costs.columns
    )
    table = summary(costs)
    for name, values in (("score", drawn), ("rank", drawn.rank(axis=1, method="min", ascending=False))):
        table[f"{name} from"] = values.quantile(0.05, interpolation="lower")
        table[f"{name} to"] = values.quantile(0.95, interpolation="higher")
    return table.sort_values("score", ascending=False, kind="stable").rename_axis("method")


def rank_figure(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each named result of `rank_table`."""
    figure, axes = panels(len(tables), height=1.1 + 0.21 * max(map(len, tables.values())))
    for panel, (title, table) in zip(axes, tables.items(), strict=True):
        for y, (name, look) in enumerate(styles(table.index).items()):
            panel.plot(table.loc[name, ["score from", "score to"]].to_numpy(), [y, y], color="0.6")
            panel.plot(table.score[name], y, **dots(look, markersize=6))
        panel.set_yticks(range(len(table)), [plot_label(name) for name in table.index])
        panel.set(xlim=(0, 1), ylim=(len(table) - 0.4, -0.6), xlabel="score, with its 90% interval")
        panel.set_title(plot_label(title), fontsize=10)
    return figure


def profile_groups(runs: pd.DataFrame, groups: Mapping[str, Sequence[str]]) -> Figure:
    """A performance profile and a data profile of calls for each group, over all the others in grey."""
    present = {title: [name for name in names if name in set(runs.method)] for title, names in groups.items()}
    present = {title: names for title, names in present.items() if names}
    figure, axes = panels(2 * len(present), height=2.9)
    costs = cost_table(runs, "calls")
    for left, right, (title, names) in zip(axes[::2], axes[1::2], present.items(), strict=True):
        draw_profile(left, costs, f"{title}: performance profile", shown=names)
        draw_data_profile(right, runs, f"{title}: data profile", names)
    return figure
