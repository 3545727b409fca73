"""Kriging one statistic among a block of gauges whose values have known, correlated errors.

The true value is a trend, a field with covariance σ²·e^(−h/range), and a site effect of variance τ². The trend's
constant and slope are taken as random with wide spreads. That gives universal kriging and the restricted
likelihood, and stays solvable where the gauges cannot tell a slope, such as when all stand at one place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular

from analysis.atlas.blocks import Integers
from analysis.series import Floats

_CONSTANT_VARIANCE = 4.0
_LN_RANGE_SD = 1.2
_AWAY_FROM_ZERO = 0.5
_SITE_SHARE = 0.4
"""Of τ in σ, before the gauges are heard."""


class Covariance(NamedTuple):
    field_sd: float
    range_km: float
    site_sd: float


@dataclass(frozen=True, eq=False)
class Sample:
    """One statistic at the gauges of a block."""

    km: Floats
    """The distances between them."""
    values: Floats
    """Less the trend that is expected beforehand."""
    errors: Floats
    """The covariance of their sampling errors."""
    covariate: Floats
    """Centred, and multiplied by the spread that the slope may have. Zeros where there is none."""

    @property
    def mean_variance(self) -> float:
        """The sampling variance of the best mean of all the gauges."""
        return float(1 / np.linalg.solve(self.errors, np.ones(len(self.values))).sum())

    @cached_property
    def trend(self) -> Floats:
        return _CONSTANT_VARIANCE + np.outer(self.covariate, self.covariate)


class AtGauges(NamedTuple):
    """Estimates at some of a sample's own gauges."""

    value: Floats
    variance: Floats
    own_weight: Floats
    """The share of the estimate that is the gauge's own value."""
    hidden: Floats
    """The estimate from the other gauges alone."""
    score: Floats
    """The leave-one-out residual, in standard errors."""


class Kriging:
    def __init__(self, sample: Sample, covariance: Covariance) -> None:
        self.sample, self.covariance = sample, covariance
        self.field = self._field(sample.km)
        whole = self.field + sample.trend + sample.errors
        whole[np.diag_indices_from(whole)] += covariance.site_sd**2
        self.factor = cholesky(whole, lower=True, check_finite=False)
        self.weights = cho_solve((self.factor, True), sample.values, check_finite=False)

    @property
    def slope(self) -> float:
        """Of the values on the sample's covariate."""
        return float(self.sample.covariate @ self.weights)

    def at_places(self, km: Floats, covariate: Floats) -> tuple[Floats, Floats]:
        """The value and its variance at places with no gauge. `km` is places × gauges."""
        shared = self._field(km) + _CONSTANT_VARIANCE + np.outer(covariate, self.sample.covariate)
        explained = solve_triangular(self.factor, shared.T, lower=True, check_finite=False)
        prior = self.covariance.field_sd**2 + self.covariance.site_sd**2 + _CONSTANT_VARIANCE + covariate**2
        return shared @ self.weights, prior - np.einsum("ij,ij->j", explained, explained)

    def at_gauges(self, rows: Integers) -> AtGauges:
        """These include each gauge's site effect. Leaving one out needs no new solution (Dubrule, 1983)."""
        own = np.arange(len(rows)), rows
        shared = (self.field + self.sample.trend)[rows]
        shared[own] += self.covariance.site_sd**2
        inverse = self.inverse()
        weights, value = shared @ inverse, shared @ self.weights
        residual = self.weights[rows] / inverse[rows, rows]
        return AtGauges(
            value=value,
            variance=shared[own] - (weights * shared).sum(axis=1),
            own_weight=weights[own],
            hidden=value - weights[own] * residual,
            score=residual * np.sqrt(inverse[rows, rows]),
        )

    def inverse(self) -> Floats:
        lower = lapack.dpotri(self.factor, lower=True)[0]
        return lower + lower.T - np.diag(lower.diagonal())

    def _field(self, km: Floats) -> Floats:
        return self.covariance.field_sd**2 * np.exp(km / -self.covariance.range_km)


def fit_covariance(samples: Sequence[Sample], usual_sd: float) -> Covariance:
    """The σ, range and τ that are most likely, for separate groups of gauges that share them.

    A few gauges often make σ = τ = 0 the most likely, and limits from that would be too narrow. So the
    likelihood has a weak penalty that keeps both from zero (Chung and others, 2013) and from many times
    `usual_sd`, and the range from being far unlike the distances between the gauges. Many gauges outweigh it.
    """
    from scipy.optimize import minimize  # slow to import, and a point query does not need it

    usual_km = max(float(np.mean([sample.km.mean() for sample in samples])), 1.0)
    usual = np.log([usual_sd, usual_km, _SITE_SHARE * usual_sd])

    def cost(logs: Floats) -> tuple[float, Floats]:
        covariance = Covariance(*np.exp(usual + logs))
        sds, ln_range = np.exp(logs[::2]), logs[1]
        total = _AWAY_FROM_ZERO * (sds - logs[::2]).sum() + (ln_range / _LN_RANGE_SD) ** 2 / 2
        gradient = np.insert(_AWAY_FROM_ZERO * (sds - 1), 1, ln_range / _LN_RANGE_SD**2)
        for sample in samples:
            kriging = Kriging(sample, covariance)
            total += np.log(kriging.factor.diagonal()).sum() + sample.values @ kriging.weights / 2
            misfit = kriging.inverse() - np.outer(kriging.weights, kriging.weights)
            of_field = misfit * kriging.field
            gradient += [
                of_field.sum(),
                np.vdot(of_field, sample.km) / covariance.range_km / 2,
                misfit.trace() * covariance.site_sd**2,
            ]
        return total, gradient

    best = minimize(
        cost,
        [0, 0, 0],
        jac=True,
        method="L-BFGS-B",
        bounds=[(-6, 6)] * 3,
        options={"gtol": 0.02, "ftol": 0},
    )
    return Covariance(*np.exp(usual + best.x))
