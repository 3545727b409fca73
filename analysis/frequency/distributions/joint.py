"""The GEV of one duration, where the durations of a gauge were fitted together."""

from dataclasses import dataclass, replace
from typing import Self

from scipy.special import gamma

from analysis.frequency.distributions.base import Parameter, bend
from analysis.frequency.distributions.extreme import LN2, LN3, Gev
from analysis.frequency.lmoments import LMoments
from analysis.messages import phrase
from analysis.series import Floats


@dataclass(frozen=True)
class JointGev(Gev):
    """It carries its own uncertainty, which one duration's sample cannot tell. See `pooled.joint`."""

    mean_error: Parameter = 0.0
    """The standard error of ln l₁. The next two are those of ln L-CV and of t₃."""
    l_cv_error: Parameter = 0.0
    skew_error: Parameter = 0.0

    name = "joint"
    label = phrase("GEV, all durations together (joint)")

    @property
    def lmoments(self) -> LMoments:
        k = self.shape_hosking
        l2 = self.scale_mm * bend(LN2, k) * gamma(1 + k)
        t3 = 2 * bend(LN3, k) / bend(LN2, k) - 3
        standard = Gev.from_lmoments(LMoments(0 * l2, l2, t3, t3))
        return LMoments(self.location_mm - standard.location_mm + 0 * l2, l2, t3, t3 * float("nan"))

    def refit(self, sample_mm: Floats) -> Self:
        """Only the mean is this duration's own."""
        factor = sample_mm.mean(axis=-1) / self.lmoments.l1
        return replace(self, location_mm=self.location_mm * factor, scale_mm=self.scale_mm * factor)
