"""What a storm is built from, and which of those things each method needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.climate.scenario import Scenario
from analysis.depths import Coverage
from analysis.frequency import Sources, YearRules, annual_maxima, usable_maxima
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.design_depths import FittedDepth, GaugeShape
from analysis.storm.hashino.paper import needs_storm_fit
from analysis.storm.observed import wettest_window
from analysis.storm.ratios import GaugeRatios, short_durations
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
        return cls(durations, ratios, method == "calibrated", observed, daily)

    def needs_shape(self, own: GaugeRatios | None, neighbours: Sequence[GaugeRatios]) -> bool:
        """In release 0.1.0 the storm fit also stood in for ratios where no gauge had any."""
        return self.shape or (self.ratios and not own and not neighbours)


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
    return (
        record.gives(duration_min) and len(annual_maxima(record, duration_min, rules).used) >= rules.min_years
    )


def record_coverage(record: Sources, rules: YearRules, also_min: Sequence[int] = ()) -> Coverage:
    """The usual durations, and these others, for which the record is long enough to fit."""
    durations = [m for m in sorted({*usual_durations(record), *also_min}) if has_years_for(record, rules, m)]
    return Coverage(durations, {m: _why_not(record, rules, m) for m in (60, DAY_MIN) if m not in durations})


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
