"""One side of Hashino's storm: how the reduced intensity y falls with the time t from the peak, in hours."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import spence

from analysis.messages import InputError
from analysis.series import Floats

PLATEAU_H = 1 / 24
"""How long one side stays at the peak intensity."""


@dataclass(frozen=True)
class Side:
    """y = y_p up to t = 1/24, and then e^(−λy) = δ + (e^(−λy_p) − δ)·q^(t − 1/24) (Hashino, equation 20).

    q = 2F(1 − k), δ = (1 − F)/(1 − q) and λ = (2k − 1)√(3k² + 1)/(2k). The paper treats k = ½ apart.
    Here everything is written in the height above the floor, which passes smoothly through λ = 0.
    """

    k: float
    F: float
    y_p: float

    def __post_init__(self) -> None:
        lowest = floor(self.k, self.F)
        if not lowest < self.y_p < math.inf:
            raise InputError(
                "With k = {k:.3g} and F = {F:.3g} the peak y_p must be above the storm's floor of "
                "{floor:.3g}, but it is {y_p:.3g}.",
                k=self.k,
                F=self.F,
                floor=lowest,
                y_p=self.y_p,
            )

    @property
    def floor(self) -> float:
        return floor(self.k, self.F)

    def y(self, t_h: ArrayLike) -> Floats:
        s = np.maximum(np.subtract(t_h, PLATEAU_H), 0)
        return self.floor + _height(self.k, self.F, np.asarray(self.y_p - self.floor), s)

    def integral(self, t_h: ArrayLike) -> Floats:
        return integral(self.k, self.F, self.y_p, t_h)


def integral(k: float, F: float, y_p: ArrayLike, t_h: ArrayLike) -> Floats:
    """∫y from the peak to t. Arrays of `y_p` and `t_h` broadcast.

    With h = y − c and s = t − 1/24, the falling part is c·s + [h·D(λh)]/ln q between its ends, where
    D(x) = Li₂(1 − e^(−x))/x is Debye's first function.
    """
    if k == 1:
        return _level_part(floor(k, F), y_p, t_h)
    return _integral(floor(k, F), _rate(k), math.log(2 * F * (1 - k)), y_p, t_h)


def integrals(sides: Sequence[Side], t_h: Floats) -> Floats:
    """A row of `integral` for each side, in little more than the time of one."""
    if any(side.k in (0.5, 1) for side in sides):
        return np.array([side.integral(t_h) for side in sides])
    terms = [(one.floor, _rate(one.k), math.log(2 * one.F * (1 - one.k)), one.y_p) for one in sides]
    lowest, rate, log_q, y_p = np.array(terms).T[..., None]
    return _integral(lowest, rate, log_q, y_p, t_h)


def _level_part(lowest: float | Floats, y_p: ArrayLike, t_h: ArrayLike) -> Floats:
    return np.multiply(y_p, np.minimum(t_h, PLATEAU_H)) + lowest * np.maximum(np.subtract(t_h, PLATEAU_H), 0)


def _integral(
    lowest: float | Floats, rate: float | Floats, log_q: float | Floats, y_p: ArrayLike, t_h: ArrayLike
) -> Floats:
    top = np.subtract(y_p, lowest)
    height = _decayed(rate, top, np.maximum(np.subtract(t_h, PLATEAU_H), 0) * log_q)
    return _level_part(lowest, y_p, t_h) + (height * _debye(rate * height) - top * _debye(rate * top)) / log_q


def floor(k: float, F: float) -> float:
    """The level c = −ln δ / λ that a side falls towards."""
    if not 0 < k <= 1:
        raise InputError("k must be above 0 and at most 1, but it is {k:g}.", k=k)
    if not 0 < F < 1:
        raise InputError("F must lie between 0 and 1, but it is {F:g}.", F=F)
    if k < 0.5 < F:
        raise InputError("With k under 0.5, F can be at most 0.5, but k = {k:g} and F = {F:g}.", k=k, F=F)
    if k == 0.5:
        return 2 * F / (math.sqrt(7) * (1 - F))
    return math.log1p(F * (2 * k - 1) / (1 - F)) / _rate(k)


def _rate(k: float) -> float:
    return (2 * k - 1) * math.sqrt(3 * k * k + 1) / (2 * k)


def _height(k: float, F: float, top: Floats, s: Floats) -> Floats:
    """y − c, at s hours past the edge of a peak that stands `top` above the floor."""
    if k == 1:
        return np.where(s > 0, 0.0, top)
    return _decayed(_rate(k), top, s * math.log(2 * F * (1 - k)))


def _decayed(rate: float | Floats, top: Floats, decay: Floats) -> Floats:
    """`_height`, given λ and s·ln q. In an array, λ is never 0."""
    if isinstance(rate, float) and rate == 0:
        return top * np.exp(decay)
    is_near = np.abs(rate * top) < 1
    if is_near.all():
        return -np.log1p(np.expm1(-(rate * top)) * np.exp(decay)) / rate
    # In logarithms, because e^(−λy_p) overflows for a small k and is lost beside 1 for a large one.
    with np.errstate(divide="ignore"):
        elsewhere = np.logaddexp(np.log(-np.expm1(decay)), decay - rate * top)
    if not is_near.any():
        return -elsewhere / rate
    near_half = np.log1p(np.expm1(-np.clip(rate * top, -1, 1)) * np.exp(decay))
    return -np.where(is_near, near_half, elsewhere) / rate


def _debye(x: Floats) -> Floats:
    """Li₂(1 − e^(−x))/x: by its series near 0, where that form cancels, and by D(−x) = D(x) + x/2."""
    size = np.abs(x)
    near, far = np.minimum(size, 0.1) ** 2, np.maximum(size, 0.1)
    series = 1 - size / 4 + near * (1 / 36 - near * (1 / 3600 - near * (1 / 211680 - near / 10886400)))
    return np.where(size < 0.1, series, spence(np.exp(-far)) / far) + np.maximum(-x, 0) / 2
