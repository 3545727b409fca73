"""Small networks with no faults, and ways to spoil them."""

from functools import cache

import numpy as np

from analysis.series import Series, new_year

START = np.datetime64("2001-01-01T00:00")


@cache
def network(years=8, gauges=4, seed=1):
    """Hourly gauges that share their storms, each catching them a little differently, in tips of 0.2 mm."""
    rng = np.random.default_rng(seed)
    hours = int((new_year(2001 + years) - START) / np.timedelta64(1, "h"))
    wet = np.repeat(rng.random(hours // 4) < 0.07, 4)
    shared_mm = wet * rng.gamma(0.6, 3, hours)
    return tuple(
        Series.of(START, 60, np.round(np.round(shared_mm * rng.lognormal(0, 0.25, hours) / 0.2) * 0.2, 4))
        for _ in range(gauges)
    )


def spoiled(series, start, end, spoil):
    """With the steps from `start` to `end` set to a value, or passed through a function."""
    depth_mm = series.depth_mm.copy()
    part = slice(series.index_at(np.datetime64(start)), series.index_at(np.datetime64(end)))
    depth_mm[part] = np.round(spoil(depth_mm[part]), 4) if callable(spoil) else spoil
    return Series.of(series.start, series.step_min, depth_mm)
