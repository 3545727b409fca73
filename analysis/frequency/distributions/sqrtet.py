"""The square-root exponential type distribution of the maximum (Etoh, Murota and Nakanishi)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import lambertw

from analysis.frequency.distributions.base import AnnualDistribution, Parameter
from analysis.frequency.roots import secant
from analysis.messages import phrase
from analysis.series import Floats


@dataclass(frozen=True)
class SqrtEt(AnnualDistribution):
    """F(x) = exp(−a·(1 + t)·e^(−t)), with t = √(b·x)."""

    a: Parameter
    b_per_mm: Parameter

    name = "sqrtet"
    label = phrase("Square-root exponential type (SQRT-ET)")
    plausible_shapes = (0.5, 16.0)
    has_location = False

    @classmethod
    def fit(cls, sample_mm: Floats) -> Self:
        """Maximum likelihood: b is where N / Σ(1 + t)e^(−t) equals (Σt − 2N) / Σt²e^(−t), and both are a."""
        roots = np.sqrt(sample_mm)
        mean, above_least = roots.mean(axis=-1), roots - roots.min(axis=-1, keepdims=True)

        def imbalance(root_b: Floats) -> Floats:
            t = root_b[..., None] * roots
            weights = np.exp(-root_b[..., None] * above_least)
            return root_b * mean - 2 - (t * t * weights).sum(axis=-1) / ((1 + t) * weights).sum(axis=-1)

        with np.errstate(all="ignore"):
            # t is close to a Gumbel variate, whose standard deviation is a little over 1.
            guess = np.asarray(1.5 / roots.std(axis=-1))
            root_b = secant(imbalance, np.asarray(1.1 * guess), guess)
            t = root_b[..., None] * roots
            return cls(1 / ((1 + t) * np.exp(-t)).mean(axis=-1), root_b**2)

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        return cls(np.exp(shape), 1 / scale)

    @property
    def standard_shape(self) -> Parameter:
        return np.log(self.a)

    def quantile(self, probability: ArrayLike) -> Floats:
        """t = −1 − W₋₁(ln p / (a·e)). The distribution has a mass of e^(−a) at zero."""
        share = -np.log(probability) / self.a
        t = np.where(share >= 1, 0, -1 - lambertw(-share / np.e, k=-1).real)
        return t**2 / self.b_per_mm

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        t = np.sqrt(self.b_per_mm * np.maximum(depth_mm, 0))
        return np.exp(-self.a * (1 + t) * np.exp(-t))

    def reduced_variate(self, depth_mm: Floats) -> Floats:
        t = np.sqrt(self.b_per_mm * depth_mm)
        return t - np.log1p(t) - np.log(self.a)
