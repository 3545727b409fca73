"""Freund's bivariate exponential distribution, for the excesses over u of two consecutive hours."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from analysis.series import Floats


@dataclass(frozen=True)
class Freund:
    """f = αβ·exp(−β·max − (2α − β)·min), with α and β in h/mm."""

    alpha: float
    beta: float

    @classmethod
    def from_pairs(cls, first: Floats, second: Floats) -> Self:
        """Maximum likelihood: 1/α = 2·mean(min), and 1/β = mean|difference|."""
        return cls(
            float(0.5 / np.minimum(first, second).mean()),
            float(1 / np.abs(first - second).mean()),
        )

    @property
    def k(self) -> float:
        return self.alpha / self.beta

    @property
    def mean(self) -> float:
        return (self.alpha + self.beta) / (2 * self.alpha * self.beta)

    @property
    def variance(self) -> float:
        return (3 * self.alpha**2 + self.beta**2) / (2 * self.alpha * self.beta) ** 2

    @property
    def rho(self) -> float:
        return (1 - self.k**2) / (1 + 3 * self.k**2)

    def exceedance(self, excess_mm_h: ArrayLike) -> Floats:
        """1 − F(x) of one hour: e^(−2αx) + α(e^(−βx) − e^(−2αx))/(2α − β) (Hashino, equation 29)."""
        x = np.asarray(excess_mm_h, dtype=float)
        slow, fast = sorted((2 * self.alpha, self.beta))
        return np.exp(-2 * self.alpha * x) + self.alpha * x * np.exp(-slow * x) * exprel((slow - fast) * x)
