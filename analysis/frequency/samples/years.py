"""What one series says about each year: its wettest window, and whether the year is complete."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analysis.frequency.config import YearRules
from analysis.frequency.samples.windows import UNITS_PER_MM, Integers, Windows
from analysis.messages import phrase
from analysis.series import DAY_MIN, Floats, Series

LEAST_COVERAGE = 0.9

NO_RECORD = phrase("No record")
TOO_MANY_HOLES = phrase("Under 90% of the steps are valid")
MONTH_MISSING = phrase("A whole month is missing")
LOWER_BOUND = phrase("The maximum is only a lower bound")
NO_RAIN = phrase("No rain at all was recorded")
_FLAWS = (TOO_MANY_HOLES, MONTH_MISSING, NO_RAIN, LOWER_BOUND)


@dataclass(frozen=True)
class YearMaximum:
    """A year's largest depth for one duration, and whether a fit uses it.

    Attributes:
        year: The calendar year in which the year starts.
        used: Whether it is fitted.
        imported: Whether it comes from imported maxima, and not from a series.
    """

    year: int
    depth_mm: float | None
    """As measured. None where nothing is known of the year."""
    step_min: int | None = None
    """The step of its source, or None where the window slid freely."""
    factor: float = 1.0
    """The sliding correction, or 1 where there is none."""
    end: np.datetime64 | None = None
    """The stamp of the window's last step. Imported maxima have none."""
    coverage: float | None = None
    """The share of valid steps in the months that are tested."""
    flaw: str | None = None
    """Why the year is left out; or, where it is used all the same, why its depth may be too low."""
    used: bool = False
    doubtful: bool = False
    """Whether a suspect or estimated value is part of it."""
    imported: bool = False
    outdone: bool = False
    """Whether an accumulation too long for this duration shows that the year's true maximum was larger."""

    @property
    def corrected_mm(self) -> float:
        return (self.depth_mm or 0.0) * self.factor


def month_edges(series: Series, rules: YearRules) -> tuple[range, Integers]:
    """The years of a series that the rules ask for, and the step at which each of their months begins."""
    shift = rules.year_start_month - 1
    first, last = (
        (int(moment.astype("M8[M]").astype(np.int64)) - shift) // 12 + 1970
        for moment in (series.start, series.end - series.step)
    )
    if rules.years:
        first, last = max(first, rules.years[0]), min(last, rules.years[1])
    years = range(first, last + 1)
    months = np.datetime64((first - 1970) * 12 + shift, "M") + np.arange(12 * len(years) + 1)
    return years, (months.astype("M8[m]") - series.start) // series.step


@dataclass(frozen=True)
class _Survey:
    """What a series says of each year, as arrays."""

    last: Integers
    sums: Integers
    is_known: NDArray[np.bool_]
    coverage: Floats
    flaws: NDArray[np.bool_]
    """A row for each of `_FLAWS`."""

    @classmethod
    def of(cls, windows: Windows, width: int, edges: Integers, rules: YearRules) -> Self:
        series = windows.series
        known = windows.known_steps(edges, width).reshape(-1, 12)
        tested = [
            place for place in range(12) if (place + rules.year_start_month - 1) % 12 + 1 in rules.months
        ]
        coverage = known[:, tested].sum(axis=1) / np.diff(edges).reshape(-1, 12)[:, tested].sum(axis=1)
        # A month that was lost in another clock or stamp convention keeps a few hours at one end in ours.
        month_missing = (known[:, tested] * series.step_min < DAY_MIN).any(axis=1)
        last, sums = _wettest_windows(windows, width, np.clip(edges[::12], 0, len(series)))
        no_rain = (sums == 0) & (not rules.dry_years_real)
        flaws = [coverage < LEAST_COVERAGE, month_missing, no_rain, windows.are_lower_bounds(last, width)]
        return cls(last, sums, known.any(axis=1) | (sums > 0), coverage, np.array(flaws))


def sound_years(windows: Windows, duration_min: int, rules: YearRules) -> int:
    """How many of `year_maxima` have no flaw."""
    years, edges = month_edges(windows.series, rules)
    if not years:
        return 0
    survey = _Survey.of(windows, duration_min // windows.series.step_min, edges, rules)
    return int(np.count_nonzero(~survey.flaws.any(axis=0)))


def year_maxima(windows: Windows, duration_min: int, rules: YearRules) -> list[YearMaximum]:
    """One entry for each year of which the series knows anything. The step must divide the duration."""
    series = windows.series
    years, edges = month_edges(series, rules)
    if not years:
        return []
    width = duration_min // series.step_min
    survey = _Survey.of(windows, width, edges, rules)
    flaws = [_FLAWS[found.index(True)] if any(found) else None for found in survey.flaws.T.tolist()]
    factor = rules.factor(duration_min, series.step_min)
    ends, doubtful = series.stamps(survey.last), windows.are_doubtful(survey.last, width).tolist()
    outdone = (windows.least_hidden(edges[::12], width) > survey.sums).tolist()
    depths_mm, shares = (survey.sums / UNITS_PER_MM).tolist(), survey.coverage.tolist()
    return [
        YearMaximum(
            year=years[i],
            depth_mm=depths_mm[i],
            step_min=series.step_min,
            factor=factor,
            end=ends[i],
            coverage=shares[i],
            flaw=flaws[i],
            used=not flaws[i],
            doubtful=doubtful[i],
            outdone=outdone[i],
        )
        for i in np.flatnonzero(survey.is_known).tolist()
    ]


def _wettest_windows(windows: Windows, width: int, edges: Integers) -> tuple[Integers, Integers]:
    """Each year's wettest window, as its last step and its sum.

    Where two years' windows overlap, the wetter keeps the storm (the earlier, on a tie) and the other
    takes its wettest window clear of it.
    """
    firsts, stops = edges[:-1].tolist(), edges[1:].tolist()
    best = windows.wettest_between(width, edges)
    year = 0
    while year < len(best) - 1:
        (last, total), (next_last, next_total) = best[year : year + 2]
        if next_last - last >= width or not (total and next_total):
            year += 1
        elif total >= next_total:
            firsts[year + 1] = last + width
            best[year + 1] = windows.wettest(width, firsts[year + 1], stops[year + 1])
        else:
            stops[year] = next_last - width + 1
            best[year] = windows.wettest(width, firsts[year], stops[year])
            year = max(year - 1, 0)
    found = np.array(best, dtype=np.int64)
    return found[:, 0], found[:, 1]
