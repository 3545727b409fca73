"""Observed statistics beside simulated ones.

A band is where the model puts a statistic in 90% of records as long as the observed one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.model_rain.occurrence import Gaps
from analysis.model_rain.seasons import Ints
from analysis.model_rain.summary import Summary
from analysis.model_rain.tally import Tally
from analysis.series import Floats

BAND = (0.05, 0.95)
GAP_CLASS_STARTS = (0, 1, 2, 3, 5, 10, 20, 40, 80)


@dataclass(frozen=True, eq=False)
class Compared:
    at: Floats | Ints
    observed: Floats
    simulated: Floats
    lower: Floats
    upper: Floats

    @property
    def outside(self) -> int:
        # Simulated quantiles are known to 0.1%, which must not put an observed value outside.
        return int(((self.observed < self.lower * 0.999) | (self.observed > self.upper * 1.001)).sum())

    @property
    def departs(self) -> bool:
        """A tenth should lie outside. Ranked values stray together, so only a third is taken as a sign."""
        return self.outside > len(self.at) / 3


def compare_counts(summary: Summary, season: int) -> Compared:
    """The share of years with each r."""
    observed = np.bincount(summary.model.seasons[season].rain_days)
    return _shares(np.arange(len(observed)), observed, summary.counts[season, : len(observed)])


def compare_gaps(summary: Summary, season: int) -> Compared | None:
    """The share of gaps in the classes that begin at GAP_CLASS_STARTS; None where either side has no gap."""
    part = summary.model.seasons[season]
    if not part.gaps.count or not Gaps(summary.gaps[season]).count:
        return None
    starts = np.array([start for start in GAP_CLASS_STARTS if start < len(part.season.slots) - 1])
    observed, simulated = (
        np.add.reduceat(row, starts) for row in (part.gaps.frequency, summary.gaps[season])
    )
    return _shares(starts, observed, simulated)


def compare_maxima(simulated: Tally, observed_mm: ArrayLike) -> Compared:
    """The ranked annual maxima, at Weibull's return periods (N + 1)/(N + 1 − i).

    The chance of not exceeding the i-th smallest of N values follows the beta law (i, N + 1 − i), so the
    median and the band of each rank are quantiles of the simulated years.
    """
    ranked_mm = np.sort(np.asarray(observed_mm, dtype=np.float64))
    rank = np.arange(1, len(ranked_mm) + 1)
    chances = special.betaincinv(rank, rank[::-1], np.array([0.5, *BAND])[:, None])
    return Compared((len(rank) + 1) / rank[::-1], ranked_mm, *simulated.quantile(chances))


def _shares(at: Ints, observed: Ints, simulated: Ints) -> Compared:
    size = int(observed.sum())
    shares = simulated / simulated.sum()
    binomial_cdf = special.bdtr(np.arange(size + 1), size, shares[:, None])
    lower, upper = ((binomial_cdf < chance).sum(axis=1) / size for chance in BAND)
    return Compared(at, observed / size, shares, lower, upper)
