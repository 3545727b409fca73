"""How many rain days a season has, and how they are spaced (Murota and Hashino, equations 1 to 4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.model_rain.record import ObservedSeason
from analysis.model_rain.seasons import SLOTS, Ints
from analysis.series import Floats


@dataclass(frozen=True)
class Counts:
    """The mean and sample variance of the number of rain days, over N complete seasons."""

    years: int
    mean: float
    variance: float

    @classmethod
    def of(cls, counts: Ints) -> Self:
        return cls(len(counts), float(counts.mean()), float(counts.var(ddof=1)))

    @property
    def poisson_p(self) -> float | None:
        """The upper tail of χ² with N − 1 degrees at (N − 1)·variance/mean; None with no rain day."""
        if self.mean == 0:
            return None
        return float(special.chdtrc(self.years - 1, (self.years - 1) * self.variance / self.mean))

    @property
    def rejected_at(self) -> float | None:
        """The stricter of the levels 0.01 and 0.05 at which Poisson is rejected; None where it stands."""
        p = self.poisson_p
        return next((level for level in (0.01, 0.05) if p is not None and p < level), None)

    def poisson_share(self, rain_days: ArrayLike) -> Floats:
        r = np.asarray(rain_days)
        return np.exp(special.xlogy(r, self.mean) - self.mean - special.gammaln(r + 1))


@dataclass(frozen=True, eq=False)
class Gaps:
    """`frequency[j]` is the number of gaps of j dry days."""

    frequency: Ints

    @property
    def count(self) -> int:
        return int(self.frequency.sum())

    @property
    def mean_days(self) -> float | None:
        return float(self._days @ self.frequency) / self.count if self.count else None

    @property
    def sd_days(self) -> float | None:
        """Divided by the number of gaps, as in equation 4. The exponential law has it equal to the mean."""
        mean = self.mean_days
        return None if mean is None else math.sqrt((self._days - mean) ** 2 @ self.frequency / self.count)

    @property
    def shares(self) -> Floats:
        return self.frequency / max(self.count, 1)

    @property
    def exponential_shares(self) -> Floats:
        """The exponential law of the same mean m, in whole days: (1 − q)·q^j with q = m/(1 + m)."""
        mean = self.mean_days or 0.0
        ratio = mean / (1 + mean)
        return (1 - ratio) * ratio**self._days

    @property
    def _days(self) -> Ints:
        return np.arange(len(self.frequency))


def gap_table(observed: Sequence[ObservedSeason]) -> Ints:
    """H[r, j]: the gaps of j dry days in the seasons that had r rain days."""
    table = np.zeros((max(len(season.days) for season in observed) + 1, SLOTS), dtype=np.int64)
    for season in observed:
        np.add.at(table[len(season.days)], season.gaps, 1)
    return table
