"""The gamma law of areal mean rain in one storm interval (Matsubayashi, Takagi and Tonomura)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.series import Floats


@dataclass(frozen=True)
class ArealGamma:
    """p(r) = βⁿ·rⁿ⁻¹·exp(−βr)/Γ(n): the mean of n cells whose rain is exponential (equation 9)."""

    shape: float
    rate_per_mm: float

    @classmethod
    def from_moments(cls, means_mm: Floats) -> Self:
        """n = μ²/s² and β = μ/s², with the sample variance (equations 11 and 12)."""
        mean, variance = float(means_mm.mean()), float(means_mm.var(ddof=1))
        return cls(mean**2 / variance, mean / variance)

    def density_per_mm(self, depth_mm: ArrayLike) -> Floats:
        scaled = self.rate_per_mm * np.asarray(depth_mm, dtype=np.float64)
        return self.rate_per_mm * np.exp(
            special.xlogy(self.shape - 1, scaled) - scaled - special.gammaln(self.shape)
        )

    def exceedance(self, depth_mm: ArrayLike) -> Floats:
        return special.gammaincc(self.shape, self.rate_per_mm * np.asarray(depth_mm, dtype=np.float64))

    def ks_distance(self, means_mm: Floats) -> float:
        """Kolmogorov's D, the largest difference between the fitted and the observed distribution."""
        fitted = 1 - self.exceedance(np.sort(means_mm))
        steps = np.linspace(0, 1, len(fitted) + 1)
        return float(max((steps[1:] - fitted).max(), (fitted - steps[:-1]).max()))


def theory_slope(mean_mm: float, class_mm: float) -> float:
    """aα = ln(1 + r₀/r̄)/r₀ per mm, where rain is classed in units of r₀ (equation 17)."""
    return math.log1p(class_mm / mean_mm) / class_mm


def fitted_slope(laws: Sequence[ArealGamma]) -> float:
    """aα of the least-squares line β = aα·n through the origin (equation 10), per mm."""
    return sum(law.shape * law.rate_per_mm for law in laws) / sum(law.shape**2 for law in laws)
