"""The Gumbel and generalised extreme value distributions, fitted by L-moments (Hosking, 1990)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gamma, gammaln

from analysis.frequency.distributions.base import (
    AnnualDistribution,
    Parameter,
    bend,
    gumbel_probability,
    gumbel_variate,
    unbend,
)
from analysis.frequency.lmoments import LMoments
from analysis.frequency.roots import secant
from analysis.messages import phrase
from analysis.series import Floats

LN2, LN3 = math.log(2), math.log(3)


@dataclass(frozen=True)
class Gumbel(AnnualDistribution):
    """Gumbel's distribution, F(x) = exp(−e^(−y)), with y = (x − location) / scale.

    `Gumbel.fit(sample_mm)` uses L-moments (Hosking).

    Attributes:
        location_mm: l₁ − 0.5772·scale.
        scale_mm: l₂ / ln 2.
    """

    location_mm: Parameter
    scale_mm: Parameter

    name = "gumbel"
    label = phrase("Gumbel")

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        moments = LMoments.of(sample_mm)
        return cls(moments.l1 - np.euler_gamma * moments.l2 / LN2, moments.l2 / LN2)

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        return cls(location, scale)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.location_mm + self.scale_mm * gumbel_variate(probability)

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return gumbel_probability(np.subtract(depth_mm, self.location_mm) / self.scale_mm)


@dataclass(frozen=True)
class Gev(AnnualDistribution):
    """The generalised extreme value distribution, F(x) = exp(−(1 − k·y)^(1/k)).

    `Gev.fit(sample_mm)` uses L-moments (Hosking).

    Attributes:
        location_mm: The location in y = (x − location) / scale.
        scale_mm: The scale.
        shape_hosking: k, with Hosking's sign, as in scipy: negative is a heavy tail. Coles's ξ is −k.
    """

    location_mm: Parameter
    scale_mm: Parameter
    shape_hosking: Parameter

    name = "gev"
    label = phrase("Generalised extreme value (GEV)")
    # Below −0.5 the variance is infinite, which no rain record supports.
    plausible_shapes = (-0.5, 0.7)

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        return cls.from_lmoments(LMoments.of(sample_mm))

    @classmethod
    def from_lmoments(cls, moments: LMoments) -> Self:
        """Solve t₃ = 2(1 − 3^−k)/(1 − 2^−k) − 3 exactly; Hosking's polynomial is only the first guess."""
        c = 2 / (3 + moments.t3) - LN2 / LN3
        guess = 7.859 * c + 2.9554 * c**2
        k = secant(lambda k: 2 * bend(LN3, k) / bend(LN2, k) - 3 - moments.t3, guess + 1e-3, guess)
        # At t₃ = ±1, where all values but one are equal, the family has no member.
        k = np.where(np.abs(moments.t3) < 1 - 1e-9, k, np.nan)
        with np.errstate(all="ignore"):
            scale = moments.l2 / (bend(LN2, k) * gamma(1 + k))
            mean = np.where(np.abs(k) < 1e-8, np.euler_gamma, -np.expm1(gammaln(1 + k)) / k)
            return cls(moments.l1 - scale * mean, scale, k[()])

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        return cls(location, scale, shape)

    @property
    def standard_shape(self) -> Parameter:
        return self.shape_hosking

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.location_mm + self.scale_mm * bend(gumbel_variate(probability), self.shape_hosking)

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return gumbel_probability(self.reduced_variate(depth_mm))

    def reduced_variate(self, depth_mm: ArrayLike) -> Floats:
        return unbend(np.subtract(depth_mm, self.location_mm) / self.scale_mm, self.shape_hosking)
