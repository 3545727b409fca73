"""What an atlas is made from: the places of the stations, and their annual maxima."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analysis.atlas.blocks import positions_km
from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.frequency.pooled.statistics import statistics_of
from analysis.frequency.samples.maxima import LONGEST_DURATION_MIN
from analysis.series import Floats

Maxima = Mapping[int, tuple[NDArray[np.int64], Floats]]
"""One station's annual maxima, by duration in minutes: their years, and their corrected depths in mm."""

DURATIONS_MIN = (5, *STANDARD_DURATIONS_MIN)


@dataclass(frozen=True, eq=False)
class MaximaNetwork:
    """The annual maxima of a network of gauges. Make one with `MaximaNetwork.of`.

    Attributes:
        lat: Each station's latitude in degrees.
        lon: Its longitude.
        years: The years, in rising order.
        maxima_mm: By duration in minutes, shortest first: stations × years, after the sliding correction, with
            NaN for a year that is not used.
    """

    lat: Floats
    lon: Floats
    years: NDArray[np.int64]
    maxima_mm: Mapping[int, Floats]

    @classmethod
    def of(cls, lat: Sequence[float], lon: Sequence[float], stations: Sequence[Maxima]) -> Self:
        """A station may have no maxima, and still gets estimates."""
        each = [years for station in stations for years, _ in station.values()]
        years = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *each]))
        durations = sorted({duration for station in stations for duration in station})
        tables = {duration: np.full((len(stations), len(years)), np.nan) for duration in durations}
        for row, station in enumerate(stations):
            for duration, (own_years, depths_mm) in station.items():
                tables[duration][row, np.searchsorted(years, own_years)] = depths_mm
        return cls(np.array(lat, dtype=float), np.array(lon, dtype=float), years, tables)

    @cached_property
    def xyz_km(self) -> Floats:
        return positions_km(self.lat, self.lon)

    def half(self, parity: int) -> Self:
        """The even years (0) or the odd years (1)."""
        kept = self.years % 2 == parity
        return replace(
            self, years=self.years[kept], maxima_mm={d: table[:, kept] for d, table in self.maxima_mm.items()}
        )


def maxima_of(sources: Sources, also_min: Sequence[int], rules: YearRules) -> Maxima:
    """Of the usual durations, the imported ones and these others, where the station has enough years."""
    wanted = {
        *DURATIONS_MIN,
        *also_min,
        *(d for d in sources.imported_durations_min if d <= LONGEST_DURATION_MIN),
    }
    found = [annual_maxima(sources, duration, rules) for duration in sorted(filter(sources.gives, wanted))]
    return {
        one.duration_min: (np.array([year.year for year in one.used]), one.corrected_mm)
        for one in found
        if len(one.used) >= rules.min_years
    }


def count_years(maxima_mm: Floats) -> NDArray[np.int64]:
    return np.isfinite(maxima_mm).sum(axis=1)


def stacks(maxima_mm: Floats, least_years: int) -> list[tuple[NDArray[np.int64], Floats]]:
    """The rows with enough years, grouped by their number of years: which rows, and their sorted values."""
    years, ordered = count_years(maxima_mm), np.sort(maxima_mm, axis=1)
    groups = [(np.flatnonzero(years == n), n) for n in np.unique(years[years >= least_years])]
    return [(rows, ordered[rows, :n]) for rows, n in groups]


def own_statistics(maxima_mm: Floats, least_years: int) -> Floats:
    """Each row's ln l₁, ln L-CV and t₃. NaN for a row with too few years."""
    found = np.full((3, len(maxima_mm)), np.nan)
    for rows, samples_mm in stacks(maxima_mm, least_years):
        found[:, rows] = statistics_of(samples_mm)
    return found
