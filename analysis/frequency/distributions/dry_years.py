"""Annual maxima where some years have no rain at all."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency.distributions.base import Distribution, Parameter
from analysis.series import Floats


@dataclass(frozen=True)
class WithDryYears(Distribution):
    """F(x) = p + (1 − p)·G(x): a mass p at zero, and the distribution G of the years with rain."""

    wet: Distribution
    dry_share: Parameter

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.wet.name

    @property
    def parameters(self) -> dict[str, float]:
        return self.wet.parameters | {"dry_share": float(self.dry_share)}

    def quantile(self, probability: ArrayLike) -> Floats:
        among_wet = (np.asarray(probability) - self.dry_share) / (1 - self.dry_share)
        is_wet = among_wet > 1e-12
        return np.where(is_wet, self.wet.quantile(np.where(is_wet, among_wet, 0.5)), 0.0)

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return self.dry_share + (1 - self.dry_share) * self.wet.cdf(depth_mm)

    def refit(self, sample_mm: Floats) -> Self:
        """To one sample, with its zeros."""
        wet_mm = sample_mm[sample_mm > 0]
        return replace(self, wet=self.wet.refit(wet_mm), dry_share=1 - len(wet_mm) / len(sample_mm))

    @classmethod
    def from_standard(cls, location: Parameter, scale: Parameter, shape: Parameter) -> Self:
        raise TypeError("It is no family of its own: make the wet years' distribution, and wrap that.")
