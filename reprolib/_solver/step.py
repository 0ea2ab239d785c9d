"""The record that a direction rule reads."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..portable import Vector, dot

T = TypeVar("T")


class _once(Generic[T]):
    """functools.cached_property, without the lock that makes it slow in Python 3.11."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, record: Any, owner: type | None = None) -> T:
        if record is None:
            return self  # type: ignore[return-value]
        value = record.__dict__[self.compute.__name__] = self.compute(record)
        return value


class Step:
    """One step of CG, just taken. A rule maps it to beta, or to the whole next direction.

    g and g_old are the gradients after and before it, d its direction, alpha its length along d, and
    sigma the curvature constant of the line search. The rest is computed on first use, portably.
    """

    def __init__(
        self, g: ArrayLike, g_old: ArrayLike, d: ArrayLike, alpha: float = 1.0, sigma: float = 0.1
    ) -> None:
        self.g: Vector = np.asarray(g, float)
        self.g_old: Vector = np.asarray(g_old, float)
        self.d: Vector = np.asarray(d, float)
        self.alpha, self.sigma = alpha, sigma

    @_once
    def s(self) -> Vector:
        """alpha d, the change in x."""
        return self.alpha * self.d

    @_once
    def y(self) -> Vector:
        """g - g_old."""
        return self.g - self.g_old

    @_once
    def gg(self) -> float:
        """g·g."""
        return dot(self.g, self.g)

    @_once
    def gg_old(self) -> float:
        """g_old·g_old."""
        return dot(self.g_old, self.g_old)

    @_once
    def g_g_old(self) -> float:
        """g·g_old."""
        return dot(self.g, self.g_old)

    @_once
    def gd(self) -> float:
        """g·d, the slope at the end of the step."""
        return dot(self.g, self.d)

    @_once
    def gd_old(self) -> float:
        """g_old·d, the slope at its start."""
        return dot(self.g_old, self.d)

    @_once
    def gy(self) -> float:
        """g·y."""
        return dot(self.g, self.y)

    @_once
    def yy(self) -> float:
        """y·y."""
        return dot(self.y, self.y)

    @_once
    def dd(self) -> float:
        """d·d."""
        return dot(self.d, self.d)

    @property
    def dy(self) -> float:
        """d·y."""
        return self.gd - self.gd_old

    @property
    def sg(self) -> float:
        """s·g."""
        return self.alpha * self.gd

    @property
    def sy(self) -> float:
        """s·y."""
        return self.alpha * self.dy

    @property
    def ss(self) -> float:
        """s·s."""
        return self.alpha * self.alpha * self.dd


PRODUCTS = ("gg", "gg_old", "g_g_old", "gd", "gd_old", "gy", "yy", "dd", "dy", "sg", "sy", "ss")
