"""Hosking and Wallis's measures of a region: discordancy D, heterogeneity H and goodness of fit Z."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import fdtri, ndtr

from analysis.frequency.lmoments import LMoments
from analysis.frequency.regional.growth import DEVIATES, GROWTH_FAMILIES, kappa_for
from analysis.messages import phrase
from analysis.series import Floats

FEWEST_FOR_DISCORDANCY = 5
ACCEPTABLE_Z = 1.64


@dataclass(frozen=True)
class Ratios:
    """L-CV, L-skewness and L-kurtosis of each site, as sites × 3; for simulated regions, a stack of those."""

    sites: Floats
    years: Floats

    @classmethod
    def of(cls, moments: Sequence[LMoments], years: Sequence[int]) -> Self:
        sites = np.stack([np.stack([m.t, m.t3, m.t4], axis=-1) for m in moments], axis=-2)
        return cls(sites, np.array(years, dtype=np.float64))

    @property
    def regional(self) -> Floats:
        """The three ratios averaged over sites, weighted by record length."""
        return np.average(self.sites, axis=-2, weights=self.years)

    @property
    def dispersion(self) -> Floats:
        """V₁, the weighted standard deviation of L-CV; V₂ and V₃, mean distances in (t, t₃) and (t₃, t₄)."""
        t, t3, t4 = np.moveaxis(self.sites - self.regional[..., None, :], -1, 0)
        weights = self.years / self.years.sum()
        return np.stack([np.sqrt(t**2 @ weights), np.hypot(t, t3) @ weights, np.hypot(t3, t4) @ weights], -1)


@dataclass(frozen=True)
class RegionMeasures:
    heterogeneity: tuple[float, float, float]
    """H₁, H₂ and H₃. By H₁ a region is homogeneous under 1, and definitely not from 2."""
    z: dict[str, float]
    """By family, for those with a shape. One fits where |Z| ≤ 1.64."""
    l_cv_spread: float
    """The standard deviation of the sites' true L-CV: what is left of V₁ once sampling is taken out."""

    @property
    def verdict(self) -> str:
        if self.heterogeneity[0] < 1:
            return phrase("Acceptably homogeneous")
        return phrase("Possibly heterogeneous") if self.heterogeneity[0] < 2 else phrase("Heterogeneous")


def discordancy(ratios: Ratios) -> Floats | None:
    """Dᵢ = N/3 · (uᵢ − ū)ᵀ A⁻¹ (uᵢ − ū). With under five sites it says nothing, and is None."""
    count = len(ratios.sites)
    if count < FEWEST_FOR_DISCORDANCY:
        return None
    # Rounded, or stations that are copies of one another would be told apart by floating-point noise.
    centred = np.round(ratios.sites - ratios.sites.mean(axis=0), 12)
    return count / 3 * ((centred @ np.linalg.pinv(centred.T @ centred)) * centred).sum(axis=1)


def critical_discordancy(sites: int) -> float:
    """(N − 1)·Z / (N − 4 + 3Z), Z being the upper 10/N percent point of F(3, N − 4); at most 3."""
    z = float(fdtri(3, sites - 4, 1 - 0.1 / sites))
    return min((sites - 1) * z / (sites - 4 + 3 * z), 3.0)


def measure_region(ratios: Ratios, rng: np.random.Generator, simulations: int) -> RegionMeasures:
    """Compare the region with simulated ones that are homogeneous, independent and kappa-distributed.

    H = (V − mean V) / sd V, and Z = (τ₄ of the family − t₄ + B₄) / σ₄, with B₄ and σ₄ the simulated bias and
    standard deviation of the regional t₄.
    """
    t, t3, t4 = ratios.regional
    kappa, k = kappa_for(t3, t4)
    curve = 1 + t * kappa.factor(ndtr(DEVIATES), k)
    years = ratios.years.astype(int).tolist()
    simulated = Ratios.of(
        [LMoments.of(read_curve(curve, rng.standard_normal((simulations, n)))) for n in years], years
    )
    spread, kurtosis = simulated.dispersion, simulated.regional[:, 2]
    h1, h2, h3 = ((ratios.dispersion - spread.mean(axis=0)) / spread.std(axis=0, ddof=1)).tolist()
    z = {
        name: float(
            (family.moments(family.shape_for(t3)).t4 - 2 * t4 + kurtosis.mean()) / kurtosis.std(ddof=1)
        )
        for name, family in GROWTH_FAMILIES.items()
        if family.has_shape
    }
    excess = ratios.dispersion[0] ** 2 - np.mean(spread[:, 0] ** 2)
    return RegionMeasures((h1, h2, h3), z, float(np.sqrt(max(excess, 0))))


def read_curve(curve: Floats, deviates: Floats) -> Floats:
    """A curve tabulated at `DEVIATES`, read at other normal deviates: np.interp without its search."""
    position = (deviates.clip(-7.4, 7.4) - DEVIATES[0]) / (DEVIATES[1] - DEVIATES[0])
    below = position.astype(np.intp)
    return curve[below] + (position - below) * np.diff(curve)[below]
