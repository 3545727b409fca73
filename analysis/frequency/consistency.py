"""Depths that agree with one another across durations."""

import numpy as np
from numpy.typing import ArrayLike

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
