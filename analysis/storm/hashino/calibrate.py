"""Hashino's storm, bent to pass through a gauge's own T-year depths."""

import math

import numpy as np
from scipy.optimize import least_squares

from analysis.series import Floats
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hashino.side import floor
from analysis.storm.hashino.storm import Pattern, Scale, Storm

_PEAK_DURATIONS_MIN = (5, 10)
_GUESS_WEIGHT = 0.25

# F may pass ½ only where k does, so two regions are searched apart: (k, F) at least, at most, and at first.
_REGIONS = (
    ((0.1, 0.001), (0.5, 0.5), [(0.45, 0.2)]),
    ((0.5, 0.001), (0.99, 0.98), [(0.55, 0.3), (0.75, 0.6)]),
)
_LOG_HEIGHTS = (math.log(0.5), math.log(500), math.log(10))


def calibrate(scale: Scale, pattern: Pattern, curve: DepthCurve, shortfall_weight: float = 1.0) -> Storm:
    """Least squares in the logarithm of depth over k, F and y_p. One factor on u and σ_u holds the hour.

    Nothing would bound the peak inside the shortest known duration, so the curve's own continuation to
    5 and 10 minutes joins the fit, lightly weighted. Under an hour, falling short of a depth counts
    `shortfall_weight` times as much as passing it.
    """
    guessed = [minutes for minutes in _PEAK_DURATIONS_MIN if minutes < curve.durations_min[0]]
    durations = np.array([60, *guessed, *curve.durations_min])
    weights = np.where(np.isin(durations, guessed), _GUESS_WEIGHT, 1.0)
    wanted = curve.depth_mm(durations)

    def storm(x: Floats) -> Storm:
        k, F, log_height = map(float, x)
        return Storm.of(scale, pattern, k, F, floor(k, F) + math.exp(log_height))

    def residuals(x: Floats) -> Floats:
        misfit = np.log(storm(x).depth_mm(durations) / wanted)
        misfit -= misfit[0]
        return weights * misfit * np.where((durations < 60) & (misfit < 0), shortfall_weight, 1)

    lowest, highest, first = _LOG_HEIGHTS
    fits = [
        least_squares(residuals, (*start, first), bounds=((*low, lowest), (*high, highest)), max_nfev=80)
        for low, high, starts in _REGIONS
        for start in starts
    ]
    best = storm(min(fits, key=lambda fit: fit.cost).x)
    return best.scaled(float(wanted[0] / best.depth_mm(60)))
