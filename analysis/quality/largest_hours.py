"""Daily totals against each day's largest hour, which JMA lists for the years before its hourly series."""

from collections.abc import Iterator

import numpy as np

from analysis.messages import Text
from analysis.quality.issues import QualityIssue
from analysis.quality.scanning import stretches
from analysis.series import Series

_ROUNDING_MM = 0.5
_FEWEST_DAYS = 5
_LEAST_SHARE = 0.1
"""Of a year's wet days. A few such days come of two gauges, or of a day that closed shortly before midnight."""
_RECORDED_SHARE = 0.1


def other_day_closing(days: Series, largest_hours: Series) -> Iterator[QualityIssue]:
    """Years in which the totals were not of the same days as the hours.

    A sliding hour may begin on the day before, so it is held against the two days' rain together. Where days
    close in the morning, an evening's rain is in the next day's total, and its hour exceeds both.
    """
    total_mm, hour_mm = days.depth_mm, largest_hours.window(days.start, days.end).depth_mm
    excess_mm = hour_mm - total_mm - np.append(np.nan, total_mm[:-1])
    years = days.stamps().astype("M8[Y]").astype(np.int64)
    years -= years[0]
    over = excess_mm > _ROUNDING_MM
    counts, wet = np.bincount(years, over), np.bincount(years, (hour_mm > 0) & ~np.isnan(excess_mm))
    for first, stop in zip(*stretches(counts >= np.maximum(_FEWEST_DAYS, _LEAST_SHARE * wet)), strict=True):
        found = np.flatnonzero(over & (years >= first) & (years < stop))
        worst = found[excess_mm[found].argmax()]
        text = Text(
            "On {count} days the largest hour is more than the day's total: {day} has an hour of {hour:g} mm and a "
            "total of {total:g} mm. The rain day probably closed at another hour in this period.",
            count=len(found),
            day=days.stamp(worst),
            hour=hour_mm[worst],
            total=total_mm[worst],
        )
        yield QualityIssue.over("day_closing", days, found[0], found[-1] + 1, text)


def fell_on_its_day(doubt: QualityIssue, days: Series, largest_hours: Series) -> bool:
    """Whether a recorder saw an hour that fits a day's large total, which then is no accumulation."""
    hour_mm, total_mm = (one.window(doubt.start, doubt.end).depth_mm for one in (largest_hours, days))
    return bool((hour_mm >= _RECORDED_SHARE * total_mm).all())
