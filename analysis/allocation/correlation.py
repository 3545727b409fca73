"""What a record says of its fixed intervals: their gamma law, and the correlation of each with the next."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from analysis.allocation.division import IntervalLaw
from analysis.allocation.gamma import Gamma
from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Floats, Series

YEAR_MIN = 365.25 * DAY_MIN

RHO_FLOOR = 0.01
"""Stands in for a measured ρ that is lower. Kibble's distribution has no negative correlation."""
RHO_CEILING = 0.99
LENDERS = 5
"""How many of the nearest gauges lend their ρ by default. Terrain changes ρ within a few tens of km."""
LEND_YEARS = 5
"""A shorter record does not lend its ρ: one or two storms would decide it."""
LEAST_WET_INTERVALS = 30


def correlation(first: Floats, second: Floats) -> float | None:
    """Pearson's coefficient over the pairs that have both values; None where it does not exist."""
    both = ~(np.isnan(first) | np.isnan(second))
    first, second = first[both], second[both]
    if len(first) < 3 or not np.ptp(first) or not np.ptp(second):
        return None
    return float(np.corrcoef(first, second)[0, 1])


def fit_intervals(series: Series) -> tuple[IntervalLaw, list[Notice]]:
    """Fit the gamma distribution of a series' steps by moments, as Nagao does.

    ν = mean²/variance, σ = variance/mean, and ρ is the lag-one correlation. Dry steps are included, and
    missing ones are left out.

    Args:
        series: A record whose step is the base interval, usually a day.

    Returns:
        The distribution, and a warning if ρ had to be moved into the range 0.01 to 0.99.

    Raises:
        InputError: Fewer than 30 steps have rain, or the correlation cannot be measured.
    """
    depth_mm = series.depth_mm
    known_mm = depth_mm[~np.isnan(depth_mm)]
    wet = int(np.count_nonzero(known_mm))
    if wet < LEAST_WET_INTERVALS:
        raise InputError(
            "Only {wet} intervals of {duration} minutes have rain; fitting their distribution needs {least}.",
            wet=wet,
            duration=series.step_min,
            least=LEAST_WET_INTERVALS,
        )
    measured = correlation(depth_mm[:-1], depth_mm[1:])
    if measured is None:
        raise InputError(
            "The depths over {duration} minutes never vary, or never follow one another without a gap, "
            "so their correlation cannot be measured.",
            duration=series.step_min,
        )
    mean, variance = float(known_mm.mean()), float(known_mm.var(ddof=1))
    rho, notices = bounded(measured, series.step_min)
    return IntervalLaw(series.step_min, Gamma(mean**2 / variance, variance / mean), rho, True), notices


def bounded(rho: float, duration_min: float) -> tuple[float, list[Notice]]:
    """A measured ρ, brought inside the range that the method can use."""
    usable = min(max(rho, RHO_FLOOR), RHO_CEILING)
    if usable == rho:
        return rho, []
    return usable, [
        Notice(
            "rho_bounded",
            "The measured correlation at {duration:g} minutes is {rho:.3f}, outside what the method can "
            "use, so {usable:g} stands in for it. Treat the result with caution.",
            duration=duration_min,
            rho=rho,
            usable=usable,
        )
    ]


def lent_rho(series: Series, durations_min: Sequence[float]) -> dict[float, float]:
    """Measure the lag-one correlation ρ at a nearby gauge, for use in `divide`.

    For a duration that is not a whole number of steps, ρ is interpolated linearly in log duration.

    Args:
        series: The nearby gauge's fine record.
        durations_min: The halvings of the base, such as 720, 360 and 180.

    Returns:
        ρ by duration in minutes, for those that the record can measure. It is empty with under 5 years.
    """
    step = series.step_min
    known = sum(np.count_nonzero(~np.isnan(part.depth_mm)) for _, part in series.parts())
    if known * step < LEND_YEARS * YEAR_MIN:
        return {}
    found = {}
    for duration_min in durations_min:
        if duration_min < step:
            continue
        around = sorted({math.floor(duration_min / step) * step, math.ceil(duration_min / step) * step})
        sums = (series.summed(length).depth_mm for length in around)
        rhos = [rho for mm in sums if (rho := correlation(mm[:-1], mm[1:])) is not None]
        if len(rhos) == len(around):
            found[duration_min] = float(np.interp(math.log(duration_min), np.log(around), rhos))
    return found


def pooled_rho(lent: Sequence[Mapping[float, float]]) -> tuple[dict[float, float], list[Notice]]:
    """For each duration, the mean ρ of the gauges that measured it."""
    pooled, notices = {}, []
    for duration_min in sorted({duration for gauge in lent for duration in gauge}, reverse=True):
        mean = float(np.mean([gauge[duration_min] for gauge in lent if duration_min in gauge]))
        pooled[duration_min], more = bounded(mean, duration_min)
        notices += more
    return pooled, notices
