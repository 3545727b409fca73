"""A record against itself: sums that should agree and do not, and periods that agree and should not."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.messages import Text
from analysis.quality.issues import QualityIssue
from analysis.quality.scanning import stretches
from analysis.series import Series

PATTERN_WET_DAYS = 5
SHORTEST_COPY_DAYS = 20


def daily_mismatches(sums: Series, daily: Series) -> Iterator[QualityIssue]:
    """Days whose sum of finer steps is further from the measured day than 5 mm and a fifth of the larger."""
    summed_mm, measured_mm = sums.depth_mm, daily.window(sums.start, sums.end).depth_mm
    larger_mm = np.maximum(summed_mm, measured_mm)
    differs = np.abs(summed_mm - measured_mm) > np.maximum(5, 0.2 * larger_mm)
    count, wet_days = np.count_nonzero(differs), np.count_nonzero(larger_mm > 5)
    if count > max(10, wet_days / 4):
        days = np.flatnonzero(differs)
        text = Text(
            "The sums differ from the daily series on {count} of {wet} wet days. Check the station's UTC offset and"
            " the hour at which its rain day closes.",
            count=count,
            wet=wet_days,
        )
        yield QualityIssue.over("daily_mismatch", sums, days[0], days[-1] + 1, text)
        return
    for first, stop in zip(*stretches(differs), strict=True):
        worst = first + np.abs(summed_mm - measured_mm)[first:stop].argmax()
        text = Text(
            "The steps of {day} add up to {summed:g} mm, and the daily series has {measured:g} mm.",
            day=sums.stamp(worst),
            summed=summed_mm[worst],
            measured=measured_mm[worst],
        )
        yield QualityIssue.over("daily_mismatch", sums, first, stop, text)


def copies(days: Series) -> Iterator[QualityIssue]:
    """Periods whose daily depths come twice, any number of days apart. Either may be the false one."""
    depth_mm = days.depth_mm
    found: list[tuple[int, int, int]] = []
    for day, lag in _repeated_patterns(days):
        if any(lag == known and first <= day < stop for first, stop, known in found):
            continue
        unequal = np.flatnonzero(np.abs(depth_mm[:-lag] - depth_mm[lag:]) > 0)
        place = np.searchsorted(unequal, day)
        first = unequal[place - 1] + 1 if place else 0
        stop = unequal[place] if place < len(unequal) else len(days) - lag
        # A day that is missing on one side agrees with anything, so the ends must be known on both.
        both = first + np.flatnonzero(depth_mm[first:stop] == depth_mm[first + lag : stop + lag])
        if len(both) < SHORTEST_COPY_DAYS:
            continue
        first, stop = both[0], both[-1] + 1
        found.append((first, stop, lag))
        for here, there in ((first, first + lag), (first + lag, first)):
            text = Text(
                "These {days} days have the same depths as those from {other}. One period may be a copy of the other.",
                days=stop - first,
                other=days.stamp(there),
            )
            yield QualityIssue.over("copied", days, here, here + stop - first, text)


def _repeated_patterns(days: Series) -> Iterator[tuple[int, int]]:
    """The first day of each varied pattern of wet days that comes again, and how many days later it does."""
    wet = np.flatnonzero(days.depth_mm > 0)
    if len(wet) <= PATTERN_WET_DAYS:
        return
    depths = sliding_window_view(days.depth_mm[wet], PATTERN_WET_DAYS)
    patterns = np.hstack([depths, sliding_window_view(np.diff(wet), PATTERN_WET_DAYS - 1)])
    varied = (np.count_nonzero(np.diff(np.sort(depths)), axis=1) >= 3) & (depths.sum(axis=1) >= 15)
    latest: dict[bytes, int] = {}
    for place in np.flatnonzero(varied):
        key, day = patterns[place].tobytes(), int(wet[place])
        if key in latest:
            yield latest[key], day - latest[key]
        latest[key] = day
