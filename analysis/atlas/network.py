"""What an atlas is made from: the places of the stations, and their annual maxima."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analysis.atlas.blocks import positions_km
from analysis.frequency.pooled.statistics import statistics_of
from analysis.series import Floats

Maxima = Mapping[int, Mapping[int, float]]
"""One station's corrected annual maxima in mm, by duration in minutes and then by year."""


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
        """From each station's maxima by duration and year. A station may have none."""
        years = sorted({year for station in stations for by_year in station.values() for year in by_year})
        column = {year: place for place, year in enumerate(years)}
        durations = sorted({duration for station in stations for duration in station})
        tables = {duration: np.full((len(stations), len(years)), np.nan) for duration in durations}
        for row, station in enumerate(stations):
            for duration, by_year in station.items():
                tables[duration][row, [column[year] for year in by_year]] = list(by_year.values())
        return cls(np.array(lat, dtype=float), np.array(lon, dtype=float), np.array(years, dtype=int), tables)

    @cached_property
    def xyz_km(self) -> Floats:
        return positions_km(self.lat, self.lon)

    def half(self, parity: int) -> Self:
        """The even years (0) or the odd years (1)."""
        kept = self.years % 2 == parity
        return replace(
            self, years=self.years[kept], maxima_mm={d: table[:, kept] for d, table in self.maxima_mm.items()}
        )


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
