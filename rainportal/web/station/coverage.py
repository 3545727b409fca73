"""How much of each month a series holds. It comes from the blocks' summaries, so no value is read."""

import calendar
import datetime
from dataclasses import dataclass

from django.utils.safestring import SafeString, mark_safe

from analysis.series import DAY_MIN
from rainportal.gauges.models import StoredSeries
from rainportal.gauges.storage import joined


@dataclass(frozen=True)
class Coverage:
    series: StoredSeries
    percents: dict[int, list[int]]
    """By year and month. Only a whole month is 100, and only an empty one 0."""
    total_mm: float = 0

    @property
    def last_day(self) -> datetime.date:
        return (self.series.end - datetime.timedelta(minutes=1)).date()

    @property
    def months(self) -> int:
        return 12 * len(self.percents)

    @property
    def whole_months(self) -> int:
        return sum(months.count(100) for months in self.percents.values())

    @property
    def missing_percent(self) -> float:
        return 100 * self.series.missing_steps / (self.series.missing_steps + self.series.known_steps)

    @property
    def cells(self) -> SafeString:
        """A column for each year. A template would take longer over these than over all the rest of the page."""
        every = 10 if len(self.percents) > 50 else 5 if len(self.percents) > 9 else 1

        def column(year: int, months: list[int]) -> str:
            cells = "".join(
                f'<i class="{_grade(percent)}" title="{year:04}-{month:02}: {percent}%"></i>'
                for month, percent in enumerate(months, 1)
            )
            return f"<div>{cells}<span>{year if year % every == 0 else ''}</span></div>"

        return mark_safe("".join(column(*year) for year in self.percents.items()))


def of(series: StoredSeries) -> Coverage:
    years = joined.by_year(series)
    known = {year: by_month for year, (by_month, _) in years.items()}
    percents = {}
    for year in range(series.start.year, (series.end - datetime.timedelta(minutes=1)).year + 1):
        steps = [calendar.monthrange(year, month)[1] * DAY_MIN // series.step_min for month in range(1, 13)]
        held = zip(known.get(year, [0] * 12), steps, strict=True)
        percents[year] = [max(100 * count // whole, int(count > 0)) for count, whole in held]
    return Coverage(series, percents, sum(total_mm for _, total_mm in years.values()))


def _grade(percent: int) -> str:
    return "whole" if percent == 100 else "most" if percent >= 90 else "some" if percent else "none"
