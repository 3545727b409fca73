"""Nagao's check of the recursion: the correlation of each year's heaviest intervals with their neighbours."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.allocation.correlation import correlation
from analysis.allocation.division import recursion_rho
from analysis.series import Floats, Series, new_year

DURATIONS_MIN = (60, 120, 180, 240, 360, 480, 720, 1440)
RANKS = (1, 2, 3)
BASES_MIN = (720, 1440)


@dataclass(frozen=True)
class HeavyCorrelation:
    duration_min: int
    largest: int
    """How many of each year's largest intervals were paired."""
    pairs: int
    rho: float


def heavy_correlations(hourly: Series, years: Collection[int]) -> list[HeavyCorrelation]:
    """At each duration, pair each year's 1, 2 or 3 largest intervals with the larger of their neighbours."""
    found = []
    for duration_min in DURATIONS_MIN:
        heavy_mm, beside_mm = _pairs(hourly.summed(duration_min), years)
        for largest in RANKS:
            heavy, beside = heavy_mm[:, :largest].ravel(), beside_mm[:, :largest].ravel()
            if (rho := correlation(heavy, beside)) is not None:
                found.append(HeavyCorrelation(duration_min, largest, int(np.sum(~np.isnan(beside))), rho))
    return found


def recursion_curve(points: Sequence[HeavyCorrelation], base_min: int) -> dict[int, float]:
    """ρ by duration under the recursion, through the mean of the points at the base.

    It is empty where that mean is not between 0 and 1, since the recursion has no curve there.
    """
    at_base = [point.rho for point in points if point.duration_min == base_min]
    if not at_base or not 0 < (rho := float(np.mean(at_base))) < 1:
        return {}
    return {duration_min: recursion_rho(rho, base_min, duration_min) for duration_min in DURATIONS_MIN}


def _pairs(series: Series, years: Collection[int]) -> tuple[Floats, Floats]:
    """Two arrays of years × ranks. The second is NaN where the interval is dry or a neighbour unknown."""
    heavy_mm, beside_mm = np.full((2, len(years), max(RANKS)), np.nan)
    for row, year in enumerate(years):
        padded = series.window(new_year(year) - series.step, new_year(year + 1) + series.step).depth_mm
        top = np.argsort(-padded[1:-1], kind="stable")[: max(RANKS)] + 1
        heavy_mm[row] = padded[top]
        beside_mm[row] = np.where(padded[top] > 0, np.maximum(padded[top - 1], padded[top + 1]), np.nan)
    return heavy_mm, beside_mm
