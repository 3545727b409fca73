"""The two laws for the depth of a rain day above the threshold w (Kadoya, as Murota and Hashino use them)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.series import Floats

LawChoice = Literal["auto", "exponential", "hyperbolic"]

LEVEL = 0.05
MAX_SHAPE = 0.5
"""k is kept at 2 or more. Below that the variance is infinite, and one simulated day outweighs all others."""


@dataclass(frozen=True)
class DepthLaw:
    """F(x) = 1 − (1 + ξ·(x − w)/σ)^(−1/ξ), a generalised Pareto with scale σ and shape ξ ≥ 0.

    ξ = 0 is the exponential law, 1 − exp(−(x − w)/σ). Otherwise it is the hyperbolic law,
    1 − ((w + b)/(x + b))^k, with k = 1/ξ and b = σ/ξ − w. Equation 11 prints that ratio upside down.
    """

    threshold_mm: float
    scale_mm: float
    shape: float = 0.0

    @property
    def name(self) -> Literal["exponential", "hyperbolic"]:
        return "hyperbolic" if self.shape else "exponential"

    @property
    def k(self) -> float | None:
        return 1 / self.shape if self.shape else None

    @property
    def b_mm(self) -> float | None:
        return self.scale_mm / self.shape - self.threshold_mm if self.shape else None

    def exceedance(self, depth_mm: ArrayLike) -> Floats:
        """1 − F(x)."""
        excess = np.maximum(np.asarray(depth_mm, dtype=np.float64) - self.threshold_mm, 0) / self.scale_mm
        return np.exp(-np.log1p(self.shape * excess) / self.shape if self.shape else -excess)

    def quantile_mm(self, probability: ArrayLike) -> Floats:
        reduced = -np.log(1 - np.asarray(probability, dtype=np.float64))
        excess = np.expm1(self.shape * reduced) / self.shape if self.shape else reduced
        return self.threshold_mm + self.scale_mm * excess


@dataclass(frozen=True)
class DepthFit:
    law: DepthLaw
    days: int
    exponential_p: float
    """The likelihood-ratio test of the exponential law against the hyperbolic."""


def fit_depths(depth_mm: Floats, threshold_mm: float, choice: LawChoice = "auto") -> DepthFit:
    """Both laws by maximum likelihood. `auto` takes the hyperbolic where it is better at the 5% level.

    ξ = 0 lies on the edge of the hyperbolic family, so twice the gain in log-likelihood is half of the
    time 0 and otherwise χ² with one degree (Self and Liang). Some depth must lie above the threshold.
    """
    excess_mm = depth_mm - threshold_mm
    mean_mm = float(excess_mm.mean())
    shape, scale, gain = _hyperbolic(excess_mm / mean_mm)
    p = float(special.chdtrc(1, 2 * gain)) / 2 if gain > 0 else 1.0
    if gain > 0 and (choice == "hyperbolic" or (choice == "auto" and p < LEVEL)):
        return DepthFit(DepthLaw(threshold_mm, scale * mean_mm, shape), len(depth_mm), p)
    return DepthFit(DepthLaw(threshold_mm, mean_mm), len(depth_mm), p)


def _hyperbolic(excess: Floats) -> tuple[float, float, float]:
    """ξ, σ and the gain in log-likelihood over the exponential law, for excesses y whose mean is 1.

    Given θ = ξ/σ, the best ξ is the mean of ln(1 + θy) (Grimshaw), which leaves a search in θ alone.
    """
    values, repeats = np.unique(excess, return_counts=True)

    def profile(theta: float) -> tuple[float, float, float]:
        mean_log = float(np.log1p(theta * values) @ repeats) / len(excess)
        shape = min(mean_log, MAX_SHAPE)
        gain = 1 - np.log(shape / theta) - (1 + 1 / shape) * mean_log
        return shape, shape / theta, float(gain) * len(excess)

    # A grid that closes in cannot be caught by a lesser peak, as a local search can.
    low, high = 1e-3, 20.0
    for _ in range(6):
        grid = np.geomspace(low, high, 21)
        best = int(np.argmax([profile(theta)[2] for theta in grid]))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return profile(float(grid[best]))


def pool_seasons(rain_days: Sequence[int], min_days: int) -> list[list[int]]:
    """Runs of adjacent seasons, each with `min_days` rain days where the whole year has that many.

    The thinnest run joins its thinner neighbour, so that seasons with enough days keep a law of their own.
    """
    pools = [[season] for season in range(len(rain_days))]
    while len(pools) > 1:
        sizes = [sum(rain_days[season] for season in pool) for pool in pools]
        thinnest = sizes.index(min(sizes))
        if sizes[thinnest] >= min_days:
            break
        after = (thinnest + 1) % len(pools)
        first, second = (thinnest - 1, thinnest) if sizes[thinnest - 1] <= sizes[after] else (thinnest, after)
        pools[first] += pools[second]
        del pools[second]
    return pools
