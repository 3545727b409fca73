"""The three statistics that fix a GEV, ln l₁, ln L-CV and t₃: their sampling errors, and the depths they give.

Arrays of them hold the three along the first axis.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency.distributions import Gev
from analysis.frequency.distributions.base import bend
from analysis.frequency.lmoments import LMoments
from analysis.series import Floats

MEAN, SPREAD, SKEW = range(3)

SKEW_RANGE = (-0.3, 0.55)
"""Beyond it a GEV has a tight upper bound or no variance, which no rain record supports."""
_SKEWS = np.linspace(*SKEW_RANGE, 1701)
_SIZES = np.array([5, 7, 10, 15, 25, 40, 70, 120])
_SAMPLES = 3000


def statistics_of(sample_mm: Floats) -> Floats:
    """Of one sample, or of each row of a stack. Where all values are equal, the last two are not finite."""
    moments = LMoments.of(sample_mm)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([np.log(moments.l1), np.log(moments.t), moments.t3])


def gev_of(statistics: Floats) -> Gev:
    l1 = np.exp(statistics[MEAN])
    t3 = np.clip(statistics[SKEW], *SKEW_RANGE)
    return Gev.from_lmoments(LMoments(l1, l1 * np.exp(statistics[SPREAD]), t3, t3 * np.nan))


def depth_and_error(
    statistics: Floats, sd: Floats, correlation: Floats, return_period: float
) -> tuple[Floats, Floats]:
    """The GEV's T-year depth in mm, and the standard error of its logarithm by the delta method.

    The depth is l₁·(1 + L-CV·g), where g depends only on t₃ and T. `sd` holds the statistics' standard errors,
    and `correlation` their correlations along its first two axes.
    """
    g, slope = (np.interp(statistics[SKEW], _SKEWS, table) for table in _growth(return_period))
    l_cv = np.exp(statistics[SPREAD])
    growth = np.maximum(1 + l_cv * g, 0.01)
    parts = [sd[MEAN], sd[SPREAD] * l_cv * g / growth, sd[SKEW] * l_cv * slope / growth]
    variance = sum(correlation[a, b] * parts[a] * parts[b] for a in range(3) for b in range(3))
    return np.exp(statistics[MEAN]) * growth, np.sqrt(variance)


def plausible_gevs(statistics: Floats, covariance: Floats, deviates: Floats) -> Gev:
    """The GEVs that the errors allow, as parameters of shape (samples, 1). `deviates` is 3 × samples."""
    factor = np.linalg.cholesky(covariance + 1e-12 * np.eye(3))
    return gev_of((statistics[:, None] + factor @ deviates)[..., None])


@dataclass(frozen=True)
class SamplingErrors:
    """How the statistics of n years scatter about the truth, found by simulating one GEV."""

    scaled_bias: Floats
    """The bias times n, which is nearly constant: 3 × sizes."""
    scaled_variance: Floats
    correlation: Floats
    """Among the three errors, for 25 years."""

    @staticmethod
    def simulate(ln_l_cv: float, t3: float, seed: int) -> "SamplingErrors":
        """The ratios are rounded, which changes little, so that one simulation serves many fits."""
        return _simulated(round(ln_l_cv / 0.05) * 0.05, round(float(np.clip(t3, *SKEW_RANGE)), 2), seed)

    def bias(self, years: ArrayLike) -> Floats:
        return _at_size(self.scaled_bias, years)

    def sd(self, years: ArrayLike) -> Floats:
        return np.sqrt(_at_size(self.scaled_variance, years))


@lru_cache(maxsize=1024)
def _simulated(ln_l_cv: float, t3: float, seed: int) -> SamplingErrors:
    truth = np.array([0, ln_l_cv, t3])
    gev = gev_of(truth)
    samples = (gev.location_mm + gev.scale_mm * bend(y, gev.shape_hosking) for y in _gumbel_samples(seed))
    errors = [statistics_of(np.maximum(sample, 0)) - truth[:, None] for sample in samples]
    errors = [error[:, np.isfinite(error).all(axis=0)] for error in errors]
    return SamplingErrors(
        np.array([error.mean(axis=1) for error in errors]).T * _SIZES,
        np.array([error.var(axis=1) for error in errors]).T * _SIZES,
        np.corrcoef(errors[4]),
    )


def _at_size(scaled: Floats, years: ArrayLike) -> Floats:
    n = np.asarray(years, dtype=np.float64)
    return np.array([np.interp(np.log(n), np.log(_SIZES), row) for row in scaled]) / n


@lru_cache(maxsize=2)
def _gumbel_samples(seed: int) -> list[Floats]:
    rng = np.random.default_rng(seed)
    return [np.sort(rng.gumbel(size=(_SAMPLES, size))) for size in _SIZES]


@lru_cache(maxsize=1)
def _standard_gevs() -> Gev:
    """With l₁ = 0 and l₂ = 1, for each tabulated t₃."""
    return Gev.from_lmoments(LMoments(0 * _SKEWS, 1 + 0 * _SKEWS, _SKEWS, _SKEWS * np.nan))


@lru_cache(maxsize=64)
def _growth(return_period: float) -> tuple[Floats, Floats]:
    """g, and its derivative by t₃, as tables: solving for the shape at each cell of a map would be slow."""
    g = _standard_gevs().quantile(1 - 1 / return_period)
    return g, np.gradient(g, _SKEWS)
