"""The log-normal and log-Pearson III distributions. Logarithms are natural, of depths in mm."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv, ndtr, ndtri

from analysis.frequency.distributions.base import AnnualDistribution, Parameter
from analysis.messages import phrase
from analysis.series import Floats

# Nearer to zero than this, the gamma functions lose more than the skew is worth.
LEAST_SKEW = 1e-4


@dataclass(frozen=True)
class LogNormal2(AnnualDistribution):
    """ln x is normal. Fitted by the mean and sample standard deviation of the logarithms."""

    log_mean: Parameter
    log_sd: Parameter

    name = "ln2"
    label = phrase("Log-normal, 2 parameters")
    is_logarithmic = True

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        return cls(*_mean_and_sd(_log(sample_mm)))

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        return cls(location, scale)

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.exp(self.log_mean + self.log_sd * ndtri(probability))

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return ndtr((_log(depth_mm) - self.log_mean) / self.log_sd)


@dataclass(frozen=True)
class LogNormal3(AnnualDistribution):
    """ln(x − lower bound) is normal."""

    lower_bound_mm: Parameter
    log_mean: Parameter
    log_sd: Parameter

    name = "ln3"
    label = phrase("Log-normal, 3 parameters (quantile method)")
    plausible_shapes = (0.01, 1.3)

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        """The quantile method: the bound is (least·largest − median²) / (least + largest − 2·median).

        There is none unless the largest value lies further from the median than the least does.
        """
        least, largest, median = (f(sample_mm, axis=-1) for f in (np.min, np.max, np.median))
        lean = least + largest - 2 * median
        with np.errstate(all="ignore"):
            bounded = (lean > 1e-6 * median) & (median > least)
            bound = np.where(bounded, (least * largest - median**2) / lean, np.nan)
        return cls(bound[()], *_mean_and_sd(_log(sample_mm - bound[..., None])))

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        """The standard variate is (e^(σz) − 1) / σ, which tends to the normal z as σ falls."""
        return cls(location - scale / shape, np.log(scale / shape), shape)

    @property
    def standard_shape(self) -> Parameter:
        return self.log_sd

    def variate(self, depth_mm: Floats) -> Floats:
        return _log(depth_mm - self.lower_bound_mm)

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.lower_bound_mm + np.exp(self.log_mean + self.log_sd * ndtri(probability))

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return ndtr((_log(np.subtract(depth_mm, self.lower_bound_mm)) - self.log_mean) / self.log_sd)


@dataclass(frozen=True)
class LogPearson3(AnnualDistribution):
    """ln x is a shifted gamma variate with this mean, standard deviation and skew."""

    log_mean: Parameter
    log_sd: Parameter
    log_skew: Parameter

    name = "lp3"
    label = phrase("Log-Pearson III")
    plausible_shapes = (-2.5, 2.0)
    is_logarithmic = True

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        """Moments of the logarithms, with Bobée and Robitaille's correction of the sample skew g:

        g·(1 + 6.51/N + 20.2/N² + (1.48/N + 6.77/N²)·g²).
        """
        logs = _log(sample_mm)
        n = logs.shape[-1]
        mean, sd = _mean_and_sd(logs)
        with np.errstate(all="ignore"):
            centred = logs - mean[..., None]
            g = (centred * centred * centred).mean(axis=-1) / (sd**2 * (n - 1) / n) ** 1.5
        return cls(mean, sd, g * (1 + 6.51 / n + 20.2 / n**2 + (1.48 / n + 6.77 / n**2) * g**2))

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        return cls(location, scale, shape)

    @property
    def standard_shape(self) -> Parameter:
        return self.log_skew

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.exp(self.log_mean + self.log_sd * pearson_variate(probability, self.log_skew))

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        skew = _away_from_zero(self.log_skew)
        standard = (_log(depth_mm) - self.log_mean) / self.log_sd
        below = gammainc(4 / skew**2, np.maximum(4 / skew**2 + 2 * standard / skew, 0))
        return np.where(skew > 0, below, 1 - below)


def pearson_variate(probability: ArrayLike, skew: Parameter) -> Floats:
    """The quantile of Pearson's type III with mean 0 and variance 1: the frequency factor K."""
    skew = _away_from_zero(skew)
    tail = np.where(skew > 0, probability, np.subtract(1, probability))
    return (gammaincinv(4 / skew**2, tail) - 4 / skew**2) * skew / 2


def _away_from_zero(skew: Parameter) -> Floats:
    return np.where(np.abs(skew) < LEAST_SKEW, LEAST_SKEW, skew)


def _log(values: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0))


def _mean_and_sd(logs: Floats) -> tuple[Floats, Floats]:
    with np.errstate(invalid="ignore"):
        return logs.mean(axis=-1), logs.std(axis=-1, ddof=1)
