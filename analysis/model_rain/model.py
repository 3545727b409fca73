"""The fitted model: for each season, the observed patterns of rain days and a law for their depths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.model_rain.depths import DepthFit
from analysis.model_rain.occurrence import Counts, Gaps, gap_table
from analysis.model_rain.record import ObservedSeason
from analysis.model_rain.seasons import Ints, Season
from analysis.series import Floats


@dataclass(frozen=True)
class SeasonModel:
    season: Season
    observed: tuple[ObservedSeason, ...]
    depths: DepthFit
    pool: Season
    """The run of seasons whose rain days gave the depth law: this season alone where it has enough."""

    @cached_property
    def rain_days(self) -> Ints:
        """r, in each observed year."""
        return np.array([len(year.days) for year in self.observed], dtype=np.int64)

    @property
    def counts(self) -> Counts:
        return Counts.of(self.rain_days)

    @cached_property
    def count_shares(self) -> Floats:
        """G_r."""
        return np.bincount(self.rain_days) / len(self.observed)

    @cached_property
    def gap_table(self) -> Ints:
        return gap_table(self.observed)

    @property
    def gaps(self) -> Gaps:
        return Gaps(self.gap_table.sum(axis=0))

    def maximum_cdf(self, depth_mm: ArrayLike) -> Floats:
        """Σ G_r·F(x)^r: the chance that no day of the season exceeds x, for x of at least w."""
        below = 1 - self.depths.law.exceedance(depth_mm)
        return np.asarray(np.polynomial.polynomial.polyval(below, self.count_shares), dtype=np.float64)

    def poisson_maximum_cdf(self, depth_mm: ArrayLike) -> Floats:
        """exp(−m·(1 − F(x))): Gumbel for exponential depths, log-extreme type A for hyperbolic ones."""
        return np.exp(-self.counts.mean * self.depths.law.exceedance(depth_mm))


@dataclass(frozen=True)
class RainModel:
    """Murota and Hashino's model, as `fit_model` returns it.

    Attributes:
        threshold_mm: The least depth w of a rain day.
        seasons: Each season's counts, gaps and distribution of depths.
    """

    threshold_mm: float
    seasons: tuple[SeasonModel, ...]
    """In the order of their first days; only the last can cross the new year."""

    @property
    def rain_days_per_year(self) -> float:
        return sum(season.counts.mean for season in self.seasons)
