"""All the checks on one station."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.messages import Notice, Text
from analysis.quality import agreement, dryness, peaks, ratios, resolution, values
from analysis.quality.issues import HIDING, TITLES, QualityIssue, largest_mm
from analysis.quality.largest_hours import fell_on_its_day, other_day_closing
from analysis.quality.neighbours import Clock, Neighbour, NeighbourComparison
from analysis.quality.scanning import yearly_depths
from analysis.series import DAY_MIN, Series

MOST_OF_A_CHECK = 100
"""For one series. More than this is one fault in the whole record, and nobody would review them singly."""

_SEASON = np.timedelta64(60, "D")
_EXPLAINED_BY = {
    "world_record": ("impossible", "world_record", "repeated", "too_large"),
    "too_large": ("too_large",),
    "accumulation": ("impossible", "world_record", "repeated", "too_large"),
    "spike": ("impossible", "world_record", "repeated", "too_large", "accumulation", "spike"),
}
"""A doubt is dropped where one of these, found before it, already covers the fault."""


@dataclass(frozen=True)
class Screening:
    """The result of `screen`.

    Attributes:
        doubts: The suspicious periods.
        notices: A warning for each check that found more periods than are listed.
    """

    doubts: list[QualityIssue]
    """In order of time."""
    notices: list[Notice]


def screen(
    sources: Sequence[Series],
    neighbours: Sequence[Neighbour] = (),
    clock: Clock | None = None,
    largest_hours: Series | None = None,
) -> Screening:
    """Check a station's record against itself and its neighbours. No value is changed.

    The checks look for impossible and repeated values, spikes, accumulations, false dry spells, wrong scales,
    copied periods, and changes in resolution or in the double-mass curve.

    Args:
        sources: The station's measured series, one for each step.
        neighbours: Nearest first, each made by `Neighbour.aligned`.
        clock: The station's clock. The default is UTC with calendar days.
        largest_hours: Each day's largest hour as a daily series, if it is known. It shows years in which the
            rain day closed at another hour, and clears days that would look like accumulations.

    Returns:
        The suspicious periods: at most 100 for each check and series.
    """
    daily = next((series for series in sources if series.step_min == DAY_MIN), None)
    doubts, notices = [], []
    for series in filter(len, sources):
        found = _SeriesScreen(series, neighbours, clock or Clock()).doubts(daily, largest_hours)
        counts: Counter[str] = Counter()
        for doubt in sorted(found, key=lambda d: (not d.touches_maximum, -d.largest_mm, d.start)):
            counts[doubt.check] += 1
            if counts[doubt.check] <= MOST_OF_A_CHECK:
                doubts.append(doubt)
        notices += [_too_many(check, count) for check, count in counts.items() if count > MOST_OF_A_CHECK]
    return Screening(sorted(doubts, key=lambda d: (d.start, d.step_min, d.check)), notices)


class _SeriesScreen:
    def __init__(self, series: Series, neighbours: Sequence[Neighbour], clock: Clock) -> None:
        self.series = series
        self.is_daily = series.step_min == DAY_MIN
        self.day_lag = np.timedelta64(0, "m") if self.is_daily else clock.day_lag
        self.days = NeighbourComparison.of(
            series.summed(DAY_MIN, clock.day_close_hour), [n.days for n in neighbours]
        )
        self.finest = self.days
        if not self.is_daily:
            self.finest = NeighbourComparison.of(
                series.summed(60), [n.hours for n in neighbours if n.hours is not None]
            )

    def doubts(self, daily: Series | None, largest_hours: Series | None = None) -> Iterator[QualityIssue]:
        grids = {s.step_min: s for s in (self.series, self.finest.own, self.days.own)}
        maxima = np.concatenate([self._times_of_maxima(series) for series in grids.values()])
        reference = Series.of(self.days.own.start, DAY_MIN, self.days.reference_mm)
        storms_nearby = self._times_of_maxima(reference)
        found = self._found(grids.values(), daily, largest_hours if self.is_daily else None)
        for doubt in _without_echoes(map(self._on_series, found)):
            may_hide_one = doubt.check in HIDING and (
                _any_within(storms_nearby, doubt) or bool(doubt.end - doubt.start >= _SEASON)
            )
            touches = may_hide_one or _any_within(maxima, doubt)
            largest = largest_mm(self.series, doubt.start, doubt.end)
            yield replace(doubt, touches_maximum=touches, largest_mm=largest)

    def _found(
        self, grids: Iterable[Series], daily: Series | None, hours: Series | None
    ) -> Iterator[QualityIssue]:
        """Causes come before what they would explain."""
        yield from values.repeated_values(self.series)
        yield from resolution.slipped_decimals(self.series)
        yield from ratios.scaled_periods(self.days)
        for series in grids:
            yield from values.beyond_limits(series)
        for doubt in peaks.accumulations(self.finest):
            if hours is None or not fell_on_its_day(doubt, self.series, hours):
                yield doubt
        if hours is not None:
            yield from other_day_closing(self.series, hours)
        yield from peaks.lone_spikes(self.series)
        yield from peaks.spikes(self.finest)
        if not self.is_daily:
            # Days are compared only where no neighbour has hours.
            unmatched = Series.of(
                self.finest.own.start, 60, np.fmax.reduce(self.finest.others_mm, initial=np.nan)
            )
            for doubt in peaks.spikes(self.days):
                if np.isnan(
                    unmatched.window(doubt.start + self.day_lag, doubt.end + self.day_lag).depth_mm
                ).all():
                    yield doubt
            if daily is not None:
                yield from agreement.daily_mismatches(self.days.own, daily)
        yield from dryness.dry_spells(self.days)
        yield from agreement.copies(self.days.own)
        yield from resolution.resolution_changes(self.series)
        yield from ratios.double_mass_break(self.days)

    def _on_series(self, doubt: QualityIssue) -> QualityIssue:
        """From the sums in which it was found to the steps that were measured."""
        lag = self._lag(doubt.step_min)
        start, end = max(doubt.start + lag, self.series.start), min(doubt.end + lag, self.series.end)
        return replace(doubt, start=start, end=end, step_min=self.series.step_min)

    def _times_of_maxima(self, series: Series) -> np.ndarray:
        """The beginning and end of each year's wettest step, as rows."""
        years = ((year.start, np.nan_to_num(depths)) for year, depths in yearly_depths(series))
        steps = np.array([first + depths.argmax() for first, depths in years if depths.any()], dtype=np.int64)
        return series.start + self._lag(series.step_min) + (steps[:, None] + (0, 1)) * series.step

    def _lag(self, step_min: int) -> np.timedelta64:
        return self.day_lag if step_min == DAY_MIN else np.timedelta64(0, "m")


def _any_within(periods: np.ndarray, doubt: QualityIssue) -> bool:
    return bool(((periods[:, 0] < doubt.end) & (periods[:, 1] > doubt.start)).any())


def _without_echoes(doubts: Iterable[QualityIssue]) -> Iterator[QualityIssue]:
    kept: dict[str, list[QualityIssue]] = {check: [] for check in TITLES}
    for doubt in doubts:
        # The sums of an impossible value are impossible too.
        causes = _EXPLAINED_BY.get(doubt.check, ("impossible",) if doubt.check == "impossible" else ())
        if not any(doubt.overlaps(other) for check in causes for other in kept[check][:MOST_OF_A_CHECK]):
            kept[doubt.check].append(doubt)
            yield doubt


def _too_many(check: str, count: int) -> Notice:
    return Notice(
        "findings_limited",
        "“{check}” was found {count} times, and only the largest {limit} are listed. Check the unit and the options"
        " with which the record was imported.",
        check=Text.of_phrase(TITLES[check]),
        count=count,
        limit=MOST_OF_A_CHECK,
    )
