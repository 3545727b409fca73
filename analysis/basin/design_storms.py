"""Observed storms stretched to the design depth, and those rejected as too intense in time or in space."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.basin.windows import separate_windows, steps_in, wettest_mm
from analysis.messages import InputError
from analysis.series import Series

MAX_STORMS = 200


@dataclass(frozen=True)
class PlanRules:
    """What a set of storms must meet. No depth here includes a climate factor.

    Attributes:
        duration_min: The design duration D.
        design_mm: The basin's design depth P for that duration.
        max_stretch: The largest factor by which a storm may be multiplied.
        time_limits_mm: By a shorter duration in minutes, the most that the stretched storm may hold in it.
        space_limits_mm: By sub-basin, the most that its stretched total may be.
    """

    duration_min: int
    design_mm: float
    max_stretch: float = 2.0
    time_limits_mm: Mapping[int, float] = field(default_factory=dict)
    space_limits_mm: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Check:
    """A stretched depth beside its limit: the basin's for a shorter duration, or a sub-basin's total."""

    part: str | None
    duration_min: int
    depth_mm: float
    """NaN where the sub-basin has missing values."""
    limit_mm: float

    @property
    def ratio(self) -> float:
        return self.depth_mm / self.limit_mm

    @property
    def passed(self) -> bool:
        return self.ratio <= 1


@dataclass(frozen=True)
class StretchedStorm:
    """One storm of a river plan.

    Attributes:
        window: The basin's rain in the design duration, as it was observed.
        stretch_factor: The design depth over the window's, and never under 1.
        checks: Each with its `part` (None for a check in time), `duration_min`, `depth_mm` and `limit_mm`.
    """

    window: Series
    stretch_factor: float
    checks: tuple[Check, ...]

    @property
    def failed(self) -> list[Check]:
        """The furthest over its limit first. A sub-basin whose rain is not known fails too, and comes last."""
        return sorted((c for c in self.checks if not c.passed), key=lambda c: -np.nan_to_num(c.ratio))

    def hyetograph(
        self, record: Series, lead_min: int = 0, tail_min: int = 0, climate_factor: float = 1
    ) -> Series:
        """The storm in the basin's or a sub-basin's record. The rain before and after it is not stretched."""
        lead, tail = steps_in(lead_min, record.step_min), steps_in(tail_min, record.step_min)
        rain = record.window(self.window.start - lead * record.step, self.window.end + tail * record.step)
        factors = np.pad(np.full(len(self.window), self.stretch_factor), (lead, tail), constant_values=1)
        return Series.of(rain.start, rain.step_min, rain.depth_mm * factors * climate_factor)


def stretched_storms(record: Series, parts: Mapping[str, Series], rules: PlanRules) -> list[StretchedStorm]:
    """Select the observed storms of a river plan, stretch them to the design depth, and check them.

    The wettest window with no missing step is taken, every window within 24 hours of it is struck out, and so on
    while P / depth is at most `max_stretch`. One factor multiplies every step in every sub-basin.

    Args:
        record: The rain of the whole basin, or of one gauge.
        parts: The rain of each sub-basin that has a limit, by its name in the rules.
        rules: The design depth and the limits.

    Returns:
        The storms, wettest first. Those with `failed` checks are rejected.

    Raises:
        InputError: No storm is large enough, there are over 200, or a duration does not suit the record's step.
    """
    storms: list[StretchedStorm] = []
    for window in separate_windows(record, rules.duration_min):
        needed = rules.design_mm / window.total_mm
        if needed > rules.max_stretch and not storms:
            raise InputError(
                "No storm is large enough: the wettest, {depth:.1f} mm, would be stretched {factor:.2f} times to "
                "reach {design:.1f} mm. Raise max_stretch, or take a shorter return period.",
                depth=window.total_mm,
                factor=needed,
                design=rules.design_mm,
            )
        if needed > rules.max_stretch:
            break
        if len(storms) == MAX_STORMS:
            raise InputError("More than {limit} storms qualify. Lower max_stretch.", limit=MAX_STORMS)
        storms.append(_checked(window, max(needed, 1.0), parts, rules))
    if not storms:
        raise InputError(
            "The record has no {duration} minutes of rain without a gap.", duration=rules.duration_min
        )
    return storms


def _checked(window: Series, factor: float, parts: Mapping[str, Series], rules: PlanRules) -> StretchedStorm:
    checks = []
    for duration_min, limit_mm in rules.time_limits_mm.items():
        depth_mm = wettest_mm(window.depth_mm, steps_in(duration_min, window.step_min))
        checks.append(Check(None, duration_min, factor * depth_mm, limit_mm))
    for name, limit_mm in rules.space_limits_mm.items():
        depth_mm = float(parts[name].window(window.start, window.end).depth_mm.sum())
        checks.append(Check(name, rules.duration_min, factor * depth_mm, limit_mm))
    return StretchedStorm(window, factor, tuple(checks))
