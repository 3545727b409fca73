"""Depths that agree with one another across durations."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency.distributions import DepthModel
from analysis.series import Floats


def make_consistent(durations_min: ArrayLike, depth_mm: Floats) -> Floats:
    """Raise depths as little as possible, so that depth never falls and intensity never rises with duration.

    Depths are never lowered, which is the safe side. Any order between columns or tables is kept: by return
    period, or between a depth and its limits.

    Args:
        durations_min: The durations, shortest first.
        depth_mm: Depths, with a row for each duration.

    Returns:
        The consistent depths in mm. NaN stays NaN.
    """
    minutes = np.asarray(durations_min, dtype=np.float64)[:, None]
    rising = np.fmax.accumulate(depth_mm, axis=0)
    intensity = rising / minutes
    falling = np.fmax.accumulate(intensity[::-1], axis=0)[::-1]
    return np.where(np.isnan(depth_mm), np.nan, np.where(falling > intensity, falling * minutes, rising))


def equivalent_depths(durations_min: ArrayLike, duration_min: int, depth_mm: float) -> Floats:
    """The depth at each duration that `make_consistent` would carry to `depth_mm` at `duration_min`."""
    return depth_mm * np.maximum(np.divide(durations_min, duration_min), 1)


def consistent_return_period(fits: Mapping[int, DepthModel], duration_min: int, depth_mm: float) -> float:
    """Find the return period of a depth, in agreement with the table that `make_consistent` gives.

    Args:
        fits: The distributions, by duration in minutes.
        duration_min: The duration of the depth.
        depth_mm: The depth, after the sliding correction.

    Returns:
        The return period in years. It is infinite above the fits' upper bounds.
    """
    depths_mm = equivalent_depths(list(fits), duration_min, depth_mm)
    return min(float(fit.return_period(x)) for fit, x in zip(fits.values(), depths_mm, strict=True))
