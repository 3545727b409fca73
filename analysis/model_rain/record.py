"""The rain days of a daily record, season by season. A rain day has at least the threshold's depth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.model_rain.seasons import SLOTS, Ints, Season, is_leap, slots_at
from analysis.series import Floats, Series, new_year

MIN_YEARS = 5
WHOLE_YEAR = Season(0, SLOTS - 1)


@dataclass(frozen=True)
class ObservedSeason:
    """One complete season of one year."""

    year: int
    """The year in which it began."""
    days: tuple[int, ...]
    """The rain days i₁ … i_r, where the season's first day is 1."""
    depths_mm: tuple[float, ...]

    @property
    def gaps(self) -> Ints:
        """The dry days between one rain day and the next: j_k = i_k − i_{k−1} − 1."""
        return np.diff(self.days).astype(np.int64) - 1


@dataclass(frozen=True, eq=False)
class DailyRecord:
    series: Series
    threshold_mm: float

    @cached_property
    def rainy(self) -> NDArray[np.bool_]:
        return self.series.depth_mm >= self.threshold_mm

    @cached_property
    def _missing_before(self) -> Ints:
        return np.concatenate(([0], np.cumsum(np.isnan(self.series.depth_mm))))

    @cached_property
    def _rain_days_before(self) -> Ints:
        return np.concatenate(([0], np.cumsum(self.rainy)))

    @cached_property
    def _new_years(self) -> Ints:
        return np.array([self.series.index_at(new_year(year)) for year in self.series.years], dtype=np.int64)

    @cached_property
    def slots(self) -> Ints:
        """Each day's place in the calendar."""
        lengths = np.diff(np.maximum(self._new_years, 0), append=len(self.series))
        day_of_year = np.arange(len(self.series)) - np.repeat(self._new_years, lengths)
        return slots_at(day_of_year, np.repeat(is_leap(self.series.years), lengths))

    def complete(self, season: Season) -> tuple[Ints, Ints, Ints]:
        """The years in which no day of the season is unknown, and where it starts and stops in the series."""
        years = np.array(self.series.years, dtype=np.int64)
        starts = self._new_years + season.first_day(years)
        stops = starts + season.days(years)
        inside = (starts >= 0) & (stops <= len(self.series))
        years, starts, stops = years[inside], starts[inside], stops[inside]
        whole = self._missing_before[stops] == self._missing_before[starts]
        return years[whole], starts[whole], stops[whole]

    def counts(self, season: Season) -> Ints:
        """The number r of rain days in each complete season."""
        _, starts, stops = self.complete(season)
        return self._rain_days_before[stops] - self._rain_days_before[starts]

    def observed(self, season: Season) -> tuple[ObservedSeason, ...]:
        def rain_days(year: int, depth_mm: Floats) -> ObservedSeason:
            rainy = np.flatnonzero(depth_mm >= self.threshold_mm)
            return ObservedSeason(int(year), tuple((rainy + 1).tolist()), tuple(depth_mm[rainy].tolist()))

        spans = zip(*self.complete(season), strict=True)
        return tuple(rain_days(year, self.series.depth_mm[start:stop]) for year, start, stop in spans)
