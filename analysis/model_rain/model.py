"""The fitted model: for each season, the observed patterns of rain days and a law for their depths."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.model_rain.depths import DepthFit, DepthLaw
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
        return np.polynomial.polynomial.polyval(1 - self.depths.law.exceedance(depth_mm), self.count_shares)

    def poisson_maximum_cdf(self, depth_mm: ArrayLike) -> Floats:
        """exp(−m·(1 − F(x))): Gumbel for exponential depths, log-extreme type A for hyperbolic ones."""
        return np.exp(-self.counts.mean * self.depths.law.exceedance(depth_mm))


@dataclass(frozen=True)
class RainModel:
    threshold_mm: float
    seasons: tuple[SeasonModel, ...]
    """In the order of their first days; only the last can cross the new year."""
    whole_years: tuple[ObservedSeason, ...]
    """The complete calendar years, against which simulated annual maxima are judged."""

    @property
    def rain_days_per_year(self) -> float:
        return sum(season.counts.mean for season in self.seasons)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        def observed(years: list[Mapping[str, Any]]) -> tuple[ObservedSeason, ...]:
            return tuple(ObservedSeason(y["year"], tuple(y["days"]), tuple(y["depths_mm"])) for y in years)

        def season(part: Mapping[str, Any]) -> SeasonModel:
            depths = DepthFit(**{**part["depths"], "law": DepthLaw(**part["depths"]["law"])})
            return SeasonModel(
                Season(**part["season"]), observed(part["observed"]), depths, Season(**part["pool"])
            )

        seasons = tuple(map(season, stored["seasons"]))
        return cls(stored["threshold_mm"], seasons, observed(stored["whole_years"]))
