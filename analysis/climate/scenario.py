"""A climate scenario: by how much design depths grow, duration by duration."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.frequency import make_consistent
from analysis.messages import InputError, phrase
from analysis.series import Floats

FACTOR_RANGE = (0.5, 3.0)


@dataclass(frozen=True)
class Scenario:
    """Factors on design depths. Between durations they are linear in ln duration, and beyond them constant.

    Attributes:
        name: What runs call it.
        source: The guidance or study that it comes from.
        baseline_end: The last year of the climate that the factors start from.
        durations_min: Shortest first. With a single factor the duration plays no part.
        factors: One for each duration.

    Raises:
        InputError: The durations do not rise, or do not match the factors, or a factor is not from 0.5 to 3.
    """

    name: str
    source: str
    baseline_end: int
    durations_min: tuple[int, ...]
    factors: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.factors or len(self.factors) != len(self.durations_min):
            raise InputError(
                "Give one value for each duration. There are {durations} durations and {values} values.",
                durations=len(self.durations_min),
                values=len(self.factors),
            )
        if any(first >= second for first, second in pairwise((0, *self.durations_min))):
            raise InputError("Give the durations in rising order, each once.")
        if wrong := [factor for factor in self.factors if not FACTOR_RANGE[0] <= factor <= FACTOR_RANGE[1]]:
            raise InputError(
                "A factor of {factor:.4g} is not from 0.5 to 3. For 10% more rain the factor is 1.1.",
                factor=wrong[0],
            )

    @classmethod
    def of_warming(
        cls,
        name: str,
        source: str,
        baseline_end: int,
        durations_min: tuple[int, ...],
        warming_c: float,
        rates_percent: Sequence[float],
    ) -> Self:
        """Each factor is (1 + α)^ΔT, for a warming of ΔT °C and a rate α for each degree."""
        factors = tuple((1 + rate / 100) ** warming_c for rate in rates_percent)
        return cls(name, source, baseline_end, durations_min, factors)

    def factor(self, duration_min: ArrayLike) -> Floats:
        return np.interp(np.log(duration_min), np.log(self.durations_min), self.factors)

    def apply(self, durations_min: Sequence[int], depth_mm: Floats) -> Floats:
        """The future depths of a table with a row for each duration.

        A factor that falls with duration could leave a day with less rain than its wettest hours, so the
        table is made consistent again.
        """
        return make_consistent(durations_min, depth_mm * self.factor(durations_min)[:, None])


_MLIT = phrase("MLIT of Japan, flood control plans under climate change: 2 °C of warming")
_MLIT_HOKKAIDO = phrase("MLIT of Japan, flood control plans under climate change: 2 °C, in Hokkaido")
_ARR = phrase("Australian Rainfall and Runoff: 15% a degree up to an hour, and 8% from 24 hours")

# Stored runs name these. Where guidance changes, add a preset under a new name and leave the old one as it is.
PRESETS = {
    scenario.name: scenario
    for scenario in (
        Scenario("mlit-2c", _MLIT, 2010, (60,), (1.1,)),
        Scenario("mlit-2c-hokkaido", _MLIT_HOKKAIDO, 2010, (60,), (1.15,)),
        *(Scenario.of_warming(f"arr-{c}c", _ARR, 1990, (60, 1440), c, (15, 8)) for c in (1, 2, 3)),
    )
}
