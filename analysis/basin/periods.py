"""The periods in which a basin had the same gauges, and whether a change of gauges made it seem wetter or drier."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from analysis.series import Floats

SHIFT = 0.1
"""The change in the gauges' mean annual rain between two periods that is warned of."""
_IN_USE = 0.5
_WHOLE_YEAR = 0.9


@dataclass(frozen=True, eq=False)
class Period:
    first_year: int
    last_year: int
    in_use: NDArray[np.bool_]


def periods_of(years: list[int], coverage: Floats) -> list[Period]:
    """`coverage` is year × gauge: the share of the year for which a gauge has values.

    A gauge is in use in a year if it has at least half as many values as the gauge with the most.
    """
    in_use = (coverage >= _IN_USE * coverage.max(axis=1, keepdims=True)) & (coverage > 0)
    runs = [list(rows) for _, rows in groupby(range(len(years)), key=lambda row: in_use[row].tobytes())]
    return [Period(years[rows[0]], years[rows[-1]], in_use[rows[0]]) for rows in runs]


def mean_annual_mm(totals_mm: Floats, coverage: Floats) -> Floats:
    """Each gauge's mean annual rain, from year × gauge totals. NaN for a gauge with no nearly whole year.

    A gauge that opened in a wet decade would seem a wet gauge. So each total is taken as the gauge's mean times a
    factor that the year has for all gauges, and the two are fitted in turn.
    """
    used = coverage >= _WHOLE_YEAR
    annual_mm = np.where(used, totals_mm / np.maximum(coverage, _WHOLE_YEAR), 0)
    of_year, means_mm = np.ones(len(annual_mm)), np.zeros(annual_mm.shape[1])
    if not annual_mm.any():
        return np.where(used.any(axis=0), 0, np.nan)
    for _ in range(50):
        means_mm = annual_mm.sum(axis=0) / np.maximum(of_year @ used, 1e-12)
        of_year = annual_mm.sum(axis=1) / np.maximum(used @ means_mm, 1e-12)
    return np.where(used.any(axis=0), means_mm * of_year[used.any(axis=1)].mean(), np.nan)


def weighted_annual_mm(weights: Floats, means_mm: Floats) -> Floats:
    """For each row of weights. NaN where the gauges whose mean is known have less than half of the weight."""
    known = weights @ ~np.isnan(means_mm)
    return np.where(known >= 0.5, weights @ np.nan_to_num(means_mm) / np.maximum(known, 0.5), np.nan)


def shifts(annual_mm: Floats) -> list[tuple[int, int]]:
    """Pairs of periods, earlier and later, that differ by more than `SHIFT`. A slow drift counts too."""
    found: list[tuple[int, int]] = []
    since: list[int] = []
    for later in np.flatnonzero(annual_mm > 0).tolist():
        changes = np.abs(annual_mm[later] / annual_mm[since] - 1)
        if (changes > SHIFT).any():
            found.append((since[changes.argmax()], later))
            since = []
        since.append(later)
    return found
