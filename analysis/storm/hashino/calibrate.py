"""Hashino's storm, bent to pass through a gauge's own T-year depths."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from analysis.series import Floats
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hashino.side import floor, integrals
from analysis.storm.hashino.storm import Pattern, Scale, Storm

_PEAK_DURATIONS_MIN = (5, 10)
_GUESS_WEIGHT = 0.25
_MOST_SHORTFALL = 0.08
_STEP = math.sqrt(np.finfo(float).eps)

# F may pass ½ only where k does, so two regions are searched apart: (k, F) at least, at most, and at first.
_REGIONS = (
    ((0.1, 0.001), (0.5, 0.5), [(0.45, 0.2)]),
    ((0.5, 0.001), (0.99, 0.98), [(0.55, 0.3), (0.75, 0.6)]),
)
_LOG_HEIGHTS = (math.log(0.5), math.log(500), math.log(10))


def calibrate(scale: Scale, pattern: Pattern, curve: DepthCurve, hold_short: bool = False) -> Storm:
    """Least squares in the logarithm of depth over k, F and y_p. One factor on u and σ_u holds the hour.

    Nothing would bound the peak inside the shortest known duration, so the curve's own continuation to
    5 and 10 minutes joins the fit, lightly weighted. With `hold_short`, a storm that falls over 8% short of a depth
    under an hour is fitted again, with such shortfalls counting twice.
    """
    guessed = [minutes for minutes in _PEAK_DURATIONS_MIN if minutes < curve.durations_min[0]]
    durations = np.array([60, *guessed, *curve.durations_min])
    weights = np.where(np.isin(durations, guessed), _GUESS_WEIGHT, 1.0)
    wanted = curve.depth_mm(durations)

    def storm(x: Floats) -> Storm:
        k, F, log_height = map(float, x)
        return Storm.of(scale, pattern, k, F, floor(k, F) + math.exp(log_height))

    def residuals(points: Floats, shortfall_weight: float = 1) -> Floats:
        """A row for each point. These are `Storm.depth_mm`, for several storms at once."""
        hours, sides = durations / 60, 2 if pattern == "central" else 1
        mean_y = sides * integrals([storm(x).before for x in points], hours / sides) / hours
        misfit = np.log((scale.u_mm_h + scale.sigma_u_mm_h * mean_y) * hours / wanted)
        misfit -= misfit[:, :1]
        return weights * misfit * np.where((durations < 60) & (misfit < 0), shortfall_weight, 1)

    def fitted(shortfall_weight: float) -> Floats:
        lowest, highest, first = _LOG_HEIGHTS
        weighted = partial(residuals, shortfall_weight=shortfall_weight)
        fits = [
            _search(weighted, (*start, first), (*low, lowest), (*high, highest))
            for low, high, starts in _REGIONS
            for start in starts
        ]
        return min(fits, key=lambda fit: fit.cost).x

    x = fitted(1)
    if hold_short and residuals(x[None])[0, durations < 60].min() < -_MOST_SHORTFALL:
        x = fitted(2)
    best = storm(x)
    return best.scaled(float(wanted[0] / best.depth_mm(60)))


def _search(
    residuals: Callable[[Floats], Floats], start: Sequence[float], low: Sequence[float], high: Sequence[float]
) -> OptimizeResult:
    """Least squares with scipy's usual forward differences, but with a point and its neighbours in one call."""
    lows, highs = np.array(low), np.array(high)

    @lru_cache(maxsize=1)
    def with_slopes(*point: float) -> tuple[Floats, Floats]:
        x = np.array(point)
        step = _STEP * np.where(x < 0, np.minimum(x, -1), np.maximum(x, 1))
        step[(x + step < lows) | (x + step > highs)] *= -1
        rows = residuals(np.concatenate((x[None], x + np.diag(step))))
        return rows[0], ((rows[1:] - rows[0]) / ((x + step) - x)[:, None]).T

    return least_squares(
        lambda x: with_slopes(*x)[0], start, lambda x: with_slopes(*x)[1], (low, high), max_nfev=80
    )
