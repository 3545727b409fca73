"""Depths that agree with one another across durations."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency.distributions import DepthModel
from analysis.series import Floats


def make_consistent(durations_min: ArrayLike, depth_mm: Floats) -> Floats:
    """The least table, nowhere under `depth_mm`, where depth never falls nor intensity rises with duration.

    Rows are durations, shortest first. Depths are only ever raised, which errs on the safe side, and keeps
    any order that held between columns or tables: by return period, or between a depth and its limits.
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
    """The return period at which the consistent table of these fits, by duration, reaches a depth."""
    depths_mm = equivalent_depths(list(fits), duration_min, depth_mm)
    return min(float(fit.return_period(x)) for fit, x in zip(fits.values(), depths_mm, strict=True))
