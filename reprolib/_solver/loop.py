"""The CG iteration that every method runs on."""

import contextlib
import math
from collections.abc import Callable

import numpy as np

from ..portable import Vector, dot
from .direction import Rule, propose
from .first_step import FIRST_STEPS
from .line_search import LINE_SEARCHES, accelerate
from .objective import Line, Objective, Point
from .reference import references_from
from .restarts import PlannedRestarts
from .settings import Settings
from .status import SUCCESSES, Status, Stop
from .step import Step
from .stopping import gradient_test, stopping_test
from .trace import Trace


class Run:
    """One minimisation. After `solve`, `point` is the answer."""

    def __init__(self, objective: Objective, x0: Vector, rule: Rule, settings: Settings) -> None:
        self.objective, self.rule, self.settings = objective, rule, settings
        self.point = Point(x0)
        self.nit = self.restarts = 0
        self.trace = Trace() if settings.trace else None

    def solve(self, callback: Callable[["Run"], bool] | None) -> Status:
        """Iterate until a test holds, or until the callback returns True."""
        try:
            status = self._iterate(callback)
        except Stop as stop:
            status = stop.status
        if status not in (*SUCCESSES, Status.CALLBACK_STOP, Status.NOT_FINITE_AT_START):
            with contextlib.suppress(Stop):
                if self._return_to_best() and status is not Status.UNBOUNDED:
                    return Status.CONVERGED
        return status

    def _iterate(self, callback: Callable[["Run"], bool] | None) -> Status:
        objective, settings, point = self.objective, self.settings, self.point
        if not (math.isfinite(objective.value(point)) and np.isfinite(objective.gradient(point)).all()):
            return Status.NOT_FINITE_AT_START
        references = references_from(point.f, settings)
        first_step = FIRST_STEPS[settings.first_step]
        planned = PlannedRestarts(settings)
        gg, f_old, step, restart = dot(point.g, point.g), None, None, ""
        while (status := stopping_test(objective, point, gg, f_old, self.nit, settings)) is None:
            d, slope, restart = self._direction(step, gg, restart)
            reference = references.send(point.f) if self.nit else next(references)
            line = Line(objective, point, d, slope)
            alpha = first_step(line, point, d, step)
            step = None  # frees its vectors before the search
            found = self._search(line, alpha, reference)
            if not found and self.nit > 0:  # start afresh, once
                self.restarts += restart != "uphill"
                d, restart = -point.g, restart or "search"
                line = Line(objective, point, d, -gg)
                found = self._search(line, first_step(line, point, d, None), reference)
            if not found:
                return Status.UNBOUNDED if objective.saw_minus_infinity else Status.LINE_SEARCH_FAILED
            if settings.accelerate:
                accelerate(line)
            if self.trace:
                self.trace.searched(line, d, gg, reference, restart)
            step = self._record(line, d, gg)
            restart = planned.reason(step, line.point.f - point.f)
            f_old, gg, point = point.f, step.gg, line.point
            self.point = point
            self.nit += 1
            del line
            if callback is not None and callback(self):
                return Status.CALLBACK_STOP
        return status

    def _direction(self, step: Step | None, gg: float, restart: str) -> tuple[Vector, float, str]:
        """The next direction, its slope, and why it is -g if the rule was set aside."""
        if step is not None and not restart:
            d, slope, beta = propose(self.rule, step)
            if self.trace:
                self.trace.proposed(step, d, beta)
            if slope < 0:
                return d, slope, ""
            restart = "uphill"
            self.restarts += 1
        return -self.point.g, -gg, restart

    def _search(self, line: Line, alpha: float, reference: float) -> bool:
        search = LINE_SEARCHES[self.settings.line_search]
        return search(line, alpha if 0 < alpha < math.inf else 1.0, reference, self.settings) is not None

    def _record(self, line: Line, d: Vector, gg_old: float) -> Step:
        g = line.point.g
        g.setflags(False)  # a rule that wrote to it would corrupt the run
        step = Step(g, self.point.g, d, line.alpha, self.settings.sigma)
        step.gg, step.gg_old, step.gd, step.gd_old = dot(g, g), gg_old, line.last_slope, line.slope0
        return step

    def _return_to_best(self) -> bool:
        """After a failure, answer with the lowest point seen. True if the gradient test holds there."""
        objective, best = self.objective, self.objective.best
        if best is None or best.f >= self.point.f - 1e-13 * abs(self.point.f):
            return False
        g = objective.gradient(best)
        if not (np.isfinite(g).all() and np.isfinite(best.x).all()):
            return False
        self.point = best
        return gradient_test(objective, best, dot(g, g), self.settings) is Status.CONVERGED
