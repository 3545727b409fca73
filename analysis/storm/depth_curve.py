"""The T-year depth at any duration, from those at a few."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.series import Floats


@dataclass(frozen=True, eq=False)
class DepthCurve:
    """Known depths at rising durations. Depth never falls along it, and intensity never rises."""

    durations_min: Floats
    known_mm: Floats
    finer: "DepthCurve | None" = None
    """Where a formula gives the depth at every minute: the curve to follow between these durations."""

    @classmethod
    def through(cls, depths_mm: Mapping[int, float]) -> Self:
        """Depths that come from different sources may clash. The shorter ones then give way."""
        durations = np.array(sorted(depths_mm), dtype=float)
        depths = np.array([depths_mm[minutes] for minutes in sorted(depths_mm)], dtype=float)
        for i in reversed(range(len(depths) - 1)):
            depths[i] = np.clip(depths[i], depths[i + 1] * durations[i] / durations[i + 1], depths[i + 1])
        return cls(durations, depths)

    def scaled(self, factor: float) -> "DepthCurve":
        return DepthCurve(
            self.durations_min, self.known_mm * factor, self.finer and self.finer.scaled(factor)
        )

    def up_to(self, longest_min: int) -> "DepthCurve":
        """The curve cut off there, with a point at each standard duration from an hour on."""
        usual = [minutes for minutes in STANDARD_DURATIONS_MIN if minutes >= 60]
        durations = np.unique([*self.durations_min, *usual, longest_min])
        durations = durations[durations <= longest_min]
        return DepthCurve(durations, self.depth_mm(durations))

    def depth_mm(self, duration_min: ArrayLike) -> Floats:
        """Between two known depths: Talbot's a·t/(t + b) under an hour, and Sherman's a·tⁿ above.

        Talbot's curve through the two shortest also continues the curve down to zero.
        """
        if self.finer:
            return self.finer.depth_mm(duration_min)
        t, knots = np.asarray(duration_min, dtype=float), self.durations_min
        positive = np.maximum(t, 1e-9)
        depths = np.exp(np.interp(np.log(positive), np.log(knots), np.log(self.known_mm)))
        if len(knots) > 1 and knots[0] < 60:
            pace = knots / self.known_mm
            at_zero = max(pace[0] - knots[0] * (pace[1] - pace[0]) / (knots[1] - knots[0]), 0)
            talbot = positive / np.interp(positive, [0, *knots], [at_zero, *pace])
            depths = np.where(t < max(knots[knots <= 60]), talbot, depths)
        else:
            depths = depths * np.minimum(t / knots[0], 1)
        return np.where(t > 0, depths, 0.0)
