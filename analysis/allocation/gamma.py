"""The gamma law of one interval's rain, and the law of two neighbouring intervals together."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.messages import InputError
from analysis.series import Floats

_AS_ONE = 1e-7


@dataclass(frozen=True)
class Gamma:
    """The gamma distribution, f(x) = x^(ν−1)·exp(−x/σ) / (Γ(ν)·σ^ν).

    Attributes:
        shape: ν, which has no unit.
        scale_mm: σ.

    Raises:
        InputError: The shape or the scale is not a finite number above 0.
    """

    shape: float
    scale_mm: float

    def __post_init__(self) -> None:
        if not (0 < self.shape < math.inf and 0 < self.scale_mm < math.inf):
            raise InputError(
                "A gamma distribution needs a shape and a scale above 0, not {shape:g} and {scale:g} mm.",
                shape=self.shape,
                scale=self.scale_mm,
            )

    @property
    def mean_mm(self) -> float:
        return self.shape * self.scale_mm

    @property
    def skew(self) -> float:
        return 2 / math.sqrt(self.shape)

    def pdf(self, depth_mm: ArrayLike) -> Floats:
        x = np.asarray(depth_mm, dtype=np.float64) / self.scale_mm
        return np.exp(special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)) / self.scale_mm

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return special.gammainc(self.shape, np.asarray(depth_mm, dtype=np.float64) / self.scale_mm)

    def exceeded_mm(self, chance: ArrayLike) -> Floats:
        """The depth that is exceeded with this probability."""
        return self.scale_mm * special.gammainccinv(self.shape, chance)


@dataclass(frozen=True)
class PairSum:
    """The sum of two intervals that follow Kibble's bivariate gamma, with correlation 0 ≤ ρ < 1."""

    each: Gamma
    rho: float

    def __post_init__(self) -> None:
        if not 0 <= self.rho < 1:
            raise InputError(
                "Kibble's distribution needs a correlation from 0 to under 1, not {rho:g}.", rho=self.rho
            )

    @property
    def approximate(self) -> Gamma:
        """The gamma of equal mean and variance: shape 2ν/(1+ρ), scale σ(1+ρ). Nagao's equation 10, mended."""
        return Gamma(2 * self.each.shape / (1 + self.rho), self.each.scale_mm * (1 + self.rho))

    @property
    def skew(self) -> float:
        """2(1+3ρ) / (√(2ν)·(1+ρ)^1.5): Nagao's equation 6."""
        return 2 * (1 + 3 * self.rho) / (math.sqrt(2 * self.each.shape) * (1 + self.rho) ** 1.5)

    def pdf(self, depth_mm: ArrayLike) -> Floats:
        """Nagao's equation 1, per mm, for z > 0. With x = z/(σ(1−ρ)):

        f(z) = √π·(1−ρ)^(ν−1) / (Γ(ν)·σ) · (x/(2√ρ))^(ν−½) · e^(−x) · I_{ν−½}(√ρ·x).
        """
        if self.rho == 0 or self._moves_as_one:
            return self.approximate.pdf(depth_mm)
        nu, sigma, root = self.each.shape, self.each.scale_mm, math.sqrt(self.rho)
        x = np.asarray(depth_mm, dtype=np.float64) / (sigma * (1 - self.rho))
        with np.errstate(divide="ignore"):
            log_bessel = np.log(special.ive(nu - 0.5, root * x)) + root * x
        constant = 0.5 * math.log(math.pi) + (nu - 1) * math.log1p(-self.rho) - special.gammaln(nu)
        density = np.exp(constant + (nu - 0.5) * np.log(x / (2 * root)) - x + log_bessel) / sigma

        # A large ν with a small ρ underflows the Bessel function, although the density is of ordinary size.
        lost = ~np.isfinite(log_bessel)
        return np.where(lost, np.vectorize(self._series_pdf)(x), density) if lost.any() else density

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        """F(z) = Σⱼ NB(j; ν, 1−ρ)·P(2ν+2j, z/(σ(1−ρ))), for any ν; it covers Nagao's equations 2 to 4.

        NB is the negative binomial mass, and P the regularised lower incomplete gamma function.
        """
        if self._moves_as_one:
            return self.approximate.cdf(depth_mm)
        x = np.asarray(depth_mm, dtype=np.float64) / (self.each.scale_mm * (1 - self.rho))
        return np.vectorize(self._series_cdf, otypes=[np.float64])(x)

    @property
    def _moves_as_one(self) -> bool:
        """The series has about √(ν/(1−ρ)) terms. Where that is too many, the sum is a gamma to within 1e-6."""
        return 1 - self.rho < _AS_ONE * max(self.each.shape, 1)

    def _series_cdf(self, x: float) -> float:
        j, weights = self._terms(x)
        before = special.betainc(self.each.shape, j[0], 1 - self.rho) if j[0] else 0.0
        return min(1.0, float(before + weights @ special.gammainc(2 * self.each.shape + 2 * j, x)))

    def _series_pdf(self, x: float) -> float:
        j, weights = self._terms(x)
        shapes = 2 * self.each.shape + 2 * j
        densities = np.exp(special.xlogy(shapes - 1, x) - x - special.gammaln(shapes))
        return float(weights @ densities) / (self.each.scale_mm * (1 - self.rho))

    def _terms(self, x: float) -> tuple[Floats, Floats]:
        """The j for which P(2ν+2j, x) is neither 1 nor 0 to machine precision, and their NB masses."""
        nu = self.each.shape
        x = min(x, 2 * special.gammainccinv(2 * nu, 1e-30) / (1 - self.rho))  # no mass lies further out
        middle, reach = x / 2 - nu, 5 * math.sqrt(x) + 20
        j = np.arange(max(0, int(middle - reach)), max(0, int(middle)) + int(reach), dtype=np.float64)
        log_ways = -special.betaln(nu, j + 1) - np.log(nu + j)
        return j, np.exp(log_ways + nu * math.log1p(-self.rho) + special.xlogy(j, self.rho))


def skew_ratio(rho: ArrayLike) -> Floats:
    """The approximate sum's skew over the exact one's, (1+ρ)²/(1+3ρ): Nagao's equation 11."""
    rho = np.asarray(rho, dtype=np.float64)
    return (1 + rho) ** 2 / (1 + 3 * rho)
