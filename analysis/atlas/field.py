"""One duration's fitted field: the gauges that lend to it, and the estimates that they give anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from analysis.atlas.blocks import Blocks, Integers
from analysis.atlas.kriging import AtGauges, Covariance, Kriging, Sample
from analysis.atlas.shared_storms import error_correlations
from analysis.frequency.pooled.statistics import MEAN
from analysis.series import Floats

_PLACES_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class Field:
    """It holds only arrays, so that it can be stored. The three statistics come first in each that has them."""

    lenders: Integers
    """The gauges that lend to it, as rows of the network."""
    xyz_km: Floats
    recorded: NDArray[np.bool_]
    """Lenders × years."""
    observed: Floats
    """Their own statistics, less the bias."""
    error_sd: Floats
    error_correlation: Floats
    """Among one gauge's three errors."""
    storms: Floats
    """r₀ and L of `shared_storms`."""
    guide_min: Integers
    """One number: the duration whose ln l₁ this one's follows, or 0 for the field that is fitted first."""
    covariate: Floats
    """That ln l₁ at the lenders. For the first field it is the agency's raster, or else zeros."""
    slope_prior: Floats
    """The mean and spread of the slope on it, before the gauges are heard."""
    covariances: Floats
    """A `Covariance` for each statistic."""
    shared_variance: Floats
    """The part of each statistic's variance that a whole block shares, such as from a wet run of years."""
    home: Integers
    members: Integers

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.xyz_km, self.home, self.members)

    def samples(self, rows: Integers) -> list[Sample]:
        """The three statistics at some of the lenders."""
        km = cdist(self.xyz_km[rows], self.xyz_km[rows])
        correlations = error_correlations(km, self.recorded[rows], self.storms)
        values = self.observed[:, rows] - self._expected(self.covariate[rows])
        covariates, sds = self._scaled(self.covariate[rows]), self.error_sd[:, rows]
        return [
            Sample(km, values[s], correlations[s] * np.outer(sds[s], sds[s]), covariates[s]) for s in range(3)
        ]

    def at_places(
        self, xyz_km: Floats, covariate: Floats, covariate_variance: Floats
    ) -> tuple[Floats, Floats]:
        """The three statistics and their variances, where there is no gauge."""
        mean, variance = self._expected(covariate), np.zeros((3, len(xyz_km)))
        scaled = self._scaled(covariate)
        for block, places, shares in self.blocks.shares(xyz_km):
            krigings = self._krigings(block)
            for part in _in_parts(len(places)):
                some, share = places[part], shares[part]
                km = cdist(xyz_km[some], self.xyz_km[self.members[block]])
                for s, kriging in enumerate(krigings):
                    value, error = kriging.at_places(km, scaled[s, some])
                    mean[s, some] += share * value
                    variance[s, some] += share * error
                variance[MEAN, some] += share * self._slope(krigings) ** 2 * covariate_variance[some]
        return mean, variance

    def at_lenders(self) -> tuple[AtGauges, Floats]:
        """The estimates at the lenders, each from its home block, and the slope on the covariate there."""
        found, slope = np.empty((len(AtGauges._fields), *self.observed.shape)), np.empty(len(self.lenders))
        for block, members in enumerate(self.members):
            rows, krigings = np.flatnonzero(self.home[members] == block), self._krigings(block)
            found[:, :, members[rows]] = np.stack([kriging.at_gauges(rows) for kriging in krigings], axis=1)
            slope[members[rows]] = self._slope(krigings)
        at, expected = AtGauges(*found), self._expected(self.covariate)
        return at._replace(value=at.value + expected, hidden=at.hidden + expected), slope

    def as_guide(self, variance: Floats) -> Floats:
        """The variance that passes on to a duration that follows this one, whose constant takes up the rest."""
        return np.maximum(variance - self.shared_variance[MEAN], 0)

    def _krigings(self, block: int) -> list[Kriging]:
        samples = self.samples(self.members[block])
        return [Kriging(sample, Covariance(*c)) for sample, c in zip(samples, self.covariances, strict=True)]

    def _slope(self, krigings: list[Kriging]) -> float:
        return self.slope_prior[0] + self.slope_prior[1] * krigings[MEAN].slope

    def _expected(self, covariate: Floats) -> Floats:
        return self.observed.mean(axis=1, keepdims=True) + self.slope_prior[0] * self._centred(covariate)

    def _scaled(self, covariate: Floats) -> Floats:
        return self.slope_prior[1] * self._centred(covariate)

    def _centred(self, covariate: Floats) -> Floats:
        """Only ln l₁ follows it."""
        return np.outer([1, 0, 0], covariate - self.covariate.mean())


def _in_parts(count: int) -> Iterator[slice]:
    return (slice(start, start + _PLACES_AT_ONCE) for start in range(0, count, _PLACES_AT_ONCE))
