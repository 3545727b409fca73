"""What a storm is built from, and which of those things each method needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from analysis.climate.scenario import Scenario
from analysis.depths import Coverage
from analysis.frequency import Sources, YearRules, annual_maxima, usable_maxima
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.frequency.samples.maxima import LONGEST_DURATION_MIN
from analysis.frequency.samples.years import sound_years
from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.design_depths import FittedDepth, GaugeShape
from analysis.storm.hashino.paper import needs_storm_fit
from analysis.storm.observed import wettest_window
from analysis.storm.ratios import GaugeRatios, measured_ratios, short_durations
from analysis.storm.request import DEFAULT_STEP_MIN, StormRequest


@dataclass(frozen=True)
class StormInputs:
    """All that a storm method reads, as plain values. Only `depths` is always needed.

    Attributes:
        depths: The T-year depth of each duration in minutes, with any climate factor.
        own_ratios: The gauge's own ratios of short depths to the hour, for where `depths` starts at an hour.
        neighbours: The same ratios at gauges nearby, for where it has none of its own.
        shape: The gauge's storm fit, or the reason why it has none.
        observed: The storm to stretch.
        daily: Whether only daily rain is known, so that a storm of whole days has daily steps.
        scenario: The scenario that `depths` include, for depths under an hour that come from ratios.
        by_minute: A formula's depth at every minute of its range, to follow between those of `depths`.
        means_mm: The mean annual maxima of an hour and of 6 hours or a day, which predict the ratios where no
            gauge has any. Left out, they are worked out from `depths`.
    """

    depths: Mapping[int, FittedDepth]
    own_ratios: GaugeRatios | None = None
    neighbours: Sequence[GaugeRatios] = ()
    shape: GaugeShape | InputError | None = None
    observed: Series | None = None
    daily: bool = False
    scenario: Scenario | None = None
    by_minute: DepthCurve | None = None
    means_mm: Mapping[int, float] | None = None


@dataclass(frozen=True)
class RequiredInputs:
    """What must be loaded for one storm, so that no fit is made which the method would not use."""

    durations_min: tuple[int, ...]
    ratios: bool = False
    shape: bool = False
    observed: Series | None = None
    daily: bool = False
    shape_for_ratios: bool = False
    """As in release 0.1.0, the storm fit stands in for ratios where no gauge has any."""

    @classmethod
    def of(
        cls, method: str, request: StormRequest, coverage: Coverage, record: Sources, rules: YearRules
    ) -> Self:
        """`record` is the gauge's, and empty at a place with no gauge."""
        daily = not record.gives(60) and 60 not in coverage.durations_min
        observed = None
        if method == "observed":
            if request.default_step_min(daily) < DAY_MIN and daily:
                spanning_durations(coverage, 60, 60)  # refuses a daily gauge, and says what it can serve
            observed = storm_to_stretch(record.series, rules, request)
        shortest_min = shortest_needed_min(method, request, daily, observed)
        if coverage.every_minute:
            durations = _formula_durations(method, request, coverage, shortest_min)
        else:
            durations = spanning_durations(coverage, shortest_min, request.longest_min)
        if method == "paper":
            return cls(durations, shape=needs_storm_fit(request.paper), daily=daily)
        ratios = shortest_min < 60 <= durations[0]
        return cls(
            durations, ratios, method == "calibrated", observed, daily, ratios and request.as_first_released
        )

    def with_ratios(
        self,
        depths: Mapping[int, FittedDepth],
        record: Sources,
        rules: YearRules,
        neighbours: Callable[[], Sequence[GaugeRatios]],
    ) -> StormInputs:
        """The inputs but for the shape. The neighbours are asked for only where the record has no ratios."""
        own = measured_ratios("", record, rules) if self.ratios else None
        borrowed = neighbours() if self.ratios and not own else ()
        return StormInputs(depths, own, borrowed, observed=self.observed, daily=self.daily)

    def needs_shape(self, found: StormInputs) -> bool:
        return self.shape or (self.shape_for_ratios and not found.own_ratios and not found.neighbours)


def shortest_needed_min(method: str, request: StormRequest, daily: bool, observed: Series | None) -> int:
    if observed is not None and method == "observed":
        return max(observed.step_min, DEFAULT_STEP_MIN)
    if method == "paper":
        return DEFAULT_STEP_MIN
    if method == "calibrated":
        return min((request.step_min or DEFAULT_STEP_MIN, *request.durations_min, DEFAULT_STEP_MIN))
    return min((request.default_step_min(daily), *request.durations_min))


def spanning_durations(coverage: Coverage, shortest_min: int, longest_min: int) -> tuple[int, ...]:
    """The source's durations that span these, as far down and up as it goes."""
    if shortest_min < DAY_MIN and 60 not in coverage.durations_min:
        raise coverage.refusal(60)
    lowest = DAY_MIN if shortest_min >= DAY_MIN else 60 if shortest_min >= 60 else min(shortest_min, 5)
    durations: list[int] = []
    for minutes in (m for m in coverage.durations_min if m >= lowest):
        durations.append(minutes)
        if minutes >= max(longest_min, 60):
            break
    if not durations:
        raise coverage.refusal(DAY_MIN)
    return tuple(durations)


def _formula_durations(
    method: str, request: StormRequest, coverage: Coverage, shortest_min: int
) -> tuple[int, ...]:
    """All that the storm shows is asked for, so that the formula refuses what lies outside its range."""
    shown = {request.longest_min, *request.durations_min}
    if method in ("calibrated", "paper"):
        shown |= {60, request.step_min or min(DEFAULT_STEP_MIN, request.duration_min)}
    else:
        shown.add(shortest_min)
    first, last = min(shortest_min, *shown), max(shown)
    return tuple(sorted(shown | {minutes for minutes in coverage.durations_min if first <= minutes <= last}))


def storm_to_stretch(records: Sequence[Series], rules: YearRules, request: StormRequest) -> Series:
    """A storm that is named by its date may lie outside the years that are fitted."""
    if request.storm_date:
        return wettest_window(records, request.duration_min, np.datetime64(request.storm_date, "D"))
    years = rules.years
    return wettest_window([one.in_years(*years) if years else one for one in records], request.duration_min)


def usual_durations(record: Sources) -> list[int]:
    """The durations worth fitting, if the record has the years for them."""
    return sorted({*STANDARD_DURATIONS_MIN, *record.imported_durations_min, *short_durations(record)})


def has_years_for(record: Sources, rules: YearRules, duration_min: int) -> bool:
    # A year that is sound in any series is used, and counting those is quicker than listing them.
    sound = (sound_years(windows, duration_min, rules) for windows in record.windows_for(duration_min))
    if 0 < duration_min <= LONGEST_DURATION_MIN and any(years >= rules.min_years for years in sound):
        return True
    return (
        record.gives(duration_min) and len(annual_maxima(record, duration_min, rules).used) >= rules.min_years
    )


@dataclass(frozen=True)
class GaugeDurations:
    """Which durations a gauge's own fit has. Finding the usual ones takes their maxima, so that is done once."""

    record: Sources
    rules: YearRules
    adopted_min: Sequence[int] | None = None

    def coverage(self, also_min: Sequence[int] = ()) -> Coverage:
        """The usual durations, and these others, for which the record is long enough to fit."""
        if self.adopted_min is not None:
            return adopted_coverage(self.adopted_min)
        others = [m for m in set(also_min) - set(usual_durations(self.record)) if self._has_years_for(m)]
        return replace(self._usual, durations_min=sorted([*self._usual.durations_min, *others]))

    @cached_property
    def _usual(self) -> Coverage:
        durations = list(filter(self._has_years_for, usual_durations(self.record)))
        lacking = [m for m in (60, DAY_MIN) if m not in durations]
        return Coverage(durations, {m: _why_not(self.record, self.rules, m) for m in lacking})

    def _has_years_for(self, duration_min: int) -> bool:
        return has_years_for(self.record, self.rules, duration_min)


def adopted_coverage(durations_min: Sequence[int]) -> Coverage:
    """An adopted fit has its own durations, whatever the record holds now."""
    why_not = {
        minutes: InputError(
            "The adopted frequency fit has no depth for {duration} minutes.", duration=minutes
        )
        for minutes in (60, DAY_MIN)
    }
    return Coverage(sorted(durations_min), why_not)


def _why_not(record: Sources, rules: YearRules, duration_min: int) -> InputError:
    try:
        if record.gives(duration_min) or not record.gives(DAY_MIN):
            usable_maxima(record, [duration_min], rules)
    except InputError as refusal:
        return refusal
    return InputError(
        "The station has daily rain only, which cannot give a storm in steps under a day. Import an hourly "
        "record; or take alternating-block or observed for 1440, 2880 or 4320 minutes, in steps of 1440; "
        "or run an allocation for depths of 3 to 12 hours."
    )
