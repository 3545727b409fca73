"""Peaks over a threshold, fitted by L-moments with the threshold known (Hosking and Wallis, 1987).

Peaks come as a Poisson process, so a year's maximum has F(x) = exp(−rate·(1 − G(x))), G being the
distribution of one peak.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency.distributions.base import (
    Distribution,
    Parameter,
    bend,
    gumbel_probability,
    gumbel_variate,
    unbend,
)
from analysis.frequency.lmoments import LMoments
from analysis.messages import phrase
from analysis.series import Floats


@dataclass(frozen=True)
class PeakDistribution(Distribution):
    threshold_mm: Parameter
    peaks_per_year: Parameter
    scale_mm: Parameter

    has_location = False

    @classmethod
    @abstractmethod
    def fit(cls, peaks_mm: Floats, threshold_mm: Parameter, peaks_per_year: Parameter) -> Self:
        """Fit along the last axis."""

    def refit(self, sample_mm: Floats) -> Self:
        return self.fit(sample_mm, self.threshold_mm, self.peaks_per_year)

    def sample_quantile(self, probability: ArrayLike) -> Floats:
        return self._depth_at(-np.log1p(np.negative(probability)))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self._depth_at(np.log(self.peaks_per_year) + gumbel_variate(probability))

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return gumbel_probability(self.reduced_variate(depth_mm) - np.log(self.peaks_per_year))

    def reduced_variate(self, depth_mm: ArrayLike) -> Floats:
        return unbend(np.subtract(depth_mm, self.threshold_mm) / self.scale_mm, self.standard_shape)

    def _depth_at(self, reduced: Floats) -> Floats:
        return self.threshold_mm + self.scale_mm * bend(reduced, self.standard_shape)


@dataclass(frozen=True)
class Exponential(PeakDistribution):
    """G(x) = 1 − e^(−y), with y = (x − threshold) / scale."""

    name = "exponential"
    label = phrase("Exponential")

    @classmethod
    def fit(cls, peaks_mm: Floats, threshold_mm: Parameter, peaks_per_year: Parameter) -> Self:
        return cls(threshold_mm, peaks_per_year, peaks_mm.mean(axis=-1) - threshold_mm)

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        return cls(location, 1.0, scale)


@dataclass(frozen=True)
class GeneralisedPareto(PeakDistribution):
    """G(x) = 1 − (1 − k·y)^(1/k), with y = (x − threshold) / scale. Negative k is a heavy tail."""

    shape_hosking: Parameter

    name = "gpd"
    label = phrase("Generalised Pareto")
    plausible_shapes = (-0.5, 1.0)

    @classmethod
    def fit(cls, peaks_mm: Floats, threshold_mm: Parameter, peaks_per_year: Parameter) -> Self:
        moments = LMoments.of(peaks_mm)
        excess_mm = moments.l1 - threshold_mm
        with np.errstate(all="ignore"):
            k = excess_mm / moments.l2 - 2
            return cls(threshold_mm, peaks_per_year, (1 + k) * excess_mm, k)

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        return cls(location, 1.0, scale, shape)

    @property
    def standard_shape(self) -> Parameter:
        return self.shape_hosking
