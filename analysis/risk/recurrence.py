"""The intervals between years that reach the T-year depth, against the geometric law (Masatsuka)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.messages import Notice
from analysis.risk.life import check_return_period, life_for
from analysis.series import Floats

Integers = NDArray[np.int64]

SHUFFLES = 1999
SIGNIFICANCE = 0.05
FEW_INTERVALS = 5


@dataclass(frozen=True, eq=False)
class Exceedances:
    """The years in which a gauge reached a depth. Make it from annual maxima with `Exceedances.of`.

    Attributes:
        years: The years for which the answer is known, in rising order.
        reached: For each of them, whether the annual maximum reached the depth.
    """

    years: Integers
    reached: NDArray[np.bool_]

    @classmethod
    def of(cls, years: ArrayLike, maxima_mm: ArrayLike, level_mm: float, at_least: ArrayLike = False) -> Self:
        """`at_least` marks maxima that are lower bounds. One that stays under the level decides nothing."""
        order = np.argsort(years)
        reached = np.asarray(maxima_mm) >= level_mm
        known = (reached | ~np.asarray(at_least, dtype=np.bool_))[order]
        return cls(np.asarray(years, dtype=np.int64)[order][known], reached[order][known])

    @property
    def intervals_years(self) -> Integers:
        """From each exceedance to the next, where every year between them is known."""
        intervals = _intervals(self.years, self.reached[None, :])
        return intervals[intervals > 0]


@dataclass(frozen=True, eq=False)
class Recurrence:
    """The intervals between exceedances of one return period, at one gauge or pooled.

    Attributes:
        return_period: T, in years.
        years: The number of known years, summed over the gauges.
        exceedances: The number of those years that reached the T-year depth.
        intervals_years: The observed intervals. One that crosses an unknown year is left out.
    """

    return_period: float
    years: int
    exceedances: int
    intervals_years: Integers
    shuffled_counts: Floats
    """The mean number of intervals of 1, 2, … years when the same years come in a random order."""
    clustering_p: float | None
    """The chance of at least as many short intervals in a random order; None without any interval."""

    @property
    def mean_interval_years(self) -> float | None:
        return float(self.intervals_years.mean()) if self.intervals_years.size else None

    @property
    def median_interval_years(self) -> float | None:
        return float(np.median(self.intervals_years)) if self.intervals_years.size else None

    @property
    def geometric_median_years(self) -> float:
        """ln ½ / ln(1 − 1/T), which tends to Masatsuka's 0.693·T."""
        return life_for(0.5, self.return_period)

    @property
    def counts(self) -> Integers:
        """The number of intervals of 1, 2, … years, as far as the longest."""
        return np.bincount(self.intervals_years)[1:]

    @property
    def short_intervals(self) -> int:
        return int(np.sum(self.intervals_years <= short_limit_years(self.return_period)))

    @property
    def shuffled_short_intervals(self) -> float:
        return float(self.shuffled_counts[: short_limit_years(self.return_period)].sum())


def geometric_chance(interval_years: ArrayLike, return_period: float) -> Floats:
    """P(m) = (1 − 1/T)^(m−1) / T: Masatsuka's equation 3."""
    check_return_period(return_period)
    return (1 - 1 / return_period) ** (np.asarray(interval_years, dtype=np.float64) - 1) / return_period


def short_limit_years(return_period: float) -> int:
    """The longest interval that the clustering test calls short: T/2 rounded down, and at least a year."""
    return max(1, int(return_period / 2))


def recurrence(gauges: Sequence[Exceedances], return_period: float, rng: np.random.Generator) -> Recurrence:
    """Pool the intervals between exceedances, and test them for clustering.

    With independent years, an interval of m years has the chance (1 − 1/T)^(m−1) / T (Masatsuka). The test
    counts short intervals in random orders of the calendar years. Every gauge follows the same order, so a
    storm that neighbours shared does not count as several independent storms.

    Args:
        gauges: For each of one or more gauges, the exceedances of its own T-year depth.
        return_period: T, in years.
        rng: Draws the random orders.

    Returns:
        The intervals in years, and the p-value of the test.

    Raises:
        InputError: The return period is not above 1 year.
    """
    check_return_period(return_period)
    calendar = np.unique(np.concatenate([gauge.years for gauge in gauges]))
    place = rng.random((SHUFFLES, len(calendar)))
    limit = short_limit_years(return_period)
    short = np.zeros(SHUFFLES, dtype=np.int64)
    counts = np.zeros(len(calendar) + 1)
    for gauge in gauges:
        order = np.argsort(place[:, np.searchsorted(calendar, gauge.years)], axis=1)
        shuffled = _intervals(gauge.years, gauge.reached[order])
        short += np.sum((shuffled > 0) & (shuffled <= limit), axis=1)
        counts += np.bincount(shuffled.ravel(), minlength=len(counts))

    intervals = np.concatenate([gauge.intervals_years for gauge in gauges])
    as_many = int(np.sum(short >= np.sum(intervals <= limit)))
    return Recurrence(
        return_period=return_period,
        years=sum(len(gauge.years) for gauge in gauges),
        exceedances=sum(int(gauge.reached.sum()) for gauge in gauges),
        intervals_years=intervals,
        shuffled_counts=counts[1:] / SHUFFLES,
        clustering_p=(1 + as_many) / (1 + SHUFFLES) if intervals.size else None,
    )


def recurrence_notices(found: Sequence[Recurrence], gauges: int) -> Iterator[Notice]:
    if gauges > 1:
        yield Notice(
            "pooled_not_independent",
            "Neighbours share storms, so the pooled intervals of {gauges} gauges hold less evidence than "
            "their number suggests. The clustering test allows for that.",
            gauges=gauges,
        )
    if few := [one.return_period for one in found if len(one.intervals_years) < FEW_INTERVALS]:
        yield Notice(
            "few_intervals",
            "For return periods of {periods} years there are fewer than {few} intervals: too few to judge by.",
            periods=few,
            few=FEW_INTERVALS,
        )
    if bunched := [one.return_period for one in found if (one.clustering_p or 1) < SIGNIFICANCE]:
        yield Notice(
            "clustering",
            "For return periods of {periods} years, exceedances cluster more than chance explains (p under "
            "{level:g}), while the risk formula takes years as independent. Look for a trend or a change "
            "of site.",
            periods=bunched,
            level=SIGNIFICANCE,
        )


def _intervals(years: Integers, reached: NDArray[np.bool_]) -> Integers:
    """For rows of exceedances over `years`: the interval that ends in each year but the first, or 0."""
    position = np.arange(len(years))
    previous = np.maximum.accumulate(np.where(reached, position, -1), axis=1)[:, :-1]
    elapsed = years[1:] - years[previous]
    unbroken = elapsed == position[1:] - previous
    return np.where(reached[:, 1:] & (previous >= 0) & unbroken, elapsed, 0)
