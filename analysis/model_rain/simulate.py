"""Draws years of model rainfall in chunks, so that memory does not grow with their number."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.model_rain.model import RainModel
from analysis.model_rain.placement import PLACEMENTS, Placement, Templates, below
from analysis.model_rain.seasons import DAY_OF_SLOT, LEAP_CYCLE_YEARS, MONTH_OF_SLOT, Ints, is_leap, slots_at
from analysis.series import DECIMALS, Floats

_CHUNK_DRAWS = 40_000
"""Seasons and rain days to a chunk, few enough to stay in cache. Changing it changes every seed's years."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some simulated calendar years. Years are numbered from 1, with Gregorian leap years.

    Attributes:
        first_year: The number of the first year.
        depth_mm: The depth of each rain day. Days that are not listed had less than the threshold.
        gaps: The numbers of dry days between rain days.
        gap_seasons: The season of each gap.
    """

    first_year: int
    leap: NDArray[np.bool_]
    """For each year of the chunk."""
    year: Ints
    """For each rain day, in order of time; 0 is `first_year`."""
    day_of_year: Ints
    """0 is 1 January."""
    depth_mm: Floats
    counts: Ints
    """Year × season: r, for the seasons that begin in these years."""
    gaps: Ints
    gap_seasons: Ints

    @property
    def years(self) -> int:
        return len(self.leap)

    @cached_property
    def slots(self) -> Ints:
        return slots_at(self.day_of_year, self.leap.take(self.year))

    def dates(self) -> tuple[Ints, Ints, Ints]:
        """Year, month and day of each rain day."""
        return self.first_year + self.year, MONTH_OF_SLOT[self.slots], DAY_OF_SLOT[self.slots]


def simulate(
    model: RainModel, years: int, rng: np.random.Generator, placement: Placement = "uniform"
) -> Iterator[Chunk]:
    """Draw years of rain days from Murota and Hashino's model.

    Each season draws a count of rain days, places them, and draws each depth independently.

    Args:
        model: From `fit_model`.
        years: How many years to draw. A longer simulation begins with the years of a shorter one.
        rng: The same seed gives the same years.
        placement: `uniform` favours no part of a season. `paper` moves rain towards the season's end.

    Yields:
        The years in chunks, with depths in mm, so that memory does not grow with their number.
    """
    draws_per_cycle = LEAP_CYCLE_YEARS * (len(model.seasons) + model.rain_days_per_year)
    size = LEAP_CYCLE_YEARS * max(1, int(_CHUNK_DRAWS // draws_per_cycle))
    templates = Templates.of(model)
    # The season that crosses into year 1 begins in year 0.
    carried = _Sampler(model, templates, placement, np.arange(1)).draw(rng).after(1)
    sampler = _Sampler(model, templates, placement, np.arange(1, size + 1))
    for first_year in range(1, years + 1, size):
        kept = min(size, years + 1 - first_year)
        drawn = sampler.draw(rng)
        year, day, depth_mm = (np.append(*parts) for parts in zip(carried, drawn.before(kept), strict=True))
        yield Chunk(first_year, sampler.leap[:kept], year, day, depth_mm, *drawn.seasons(kept))
        carried = drawn.after(size)


@dataclass(frozen=True, eq=False)
class _Drawn:
    """The seasons that begin in a run of years. The last may reach into the year after."""

    counts: Ints
    cell: Ints
    """For each rain day, its place in `counts`, flattened."""
    season: Ints
    day_of_season: Ints
    year: Ints
    day_of_year: Ints
    depth_mm: Floats

    def before(self, years: int) -> tuple[Ints, Ints, Floats]:
        stop = np.searchsorted(self.year, years)
        return self.year[:stop], self.day_of_year[:stop], self.depth_mm[:stop]

    def after(self, years: int) -> tuple[Ints, Ints, Floats]:
        start = np.searchsorted(self.year, years)
        return self.year[start:] - years, self.day_of_year[start:], self.depth_mm[start:]

    def seasons(self, years: int) -> tuple[Ints, Ints, Ints]:
        cell = self.cell[: self.counts[:years].sum()]
        pairs = np.flatnonzero(cell[1:] == cell[:-1])
        return self.counts[:years], np.diff(self.day_of_season).take(pairs) - 1, self.season.take(pairs)


class _Sampler:
    """The calendar of a run of years, worked out once: it repeats, since chunks are whole leap cycles."""

    def __init__(self, model: RainModel, templates: Templates, placement: Placement, years: Ints) -> None:
        self.leap = is_leap(years)
        self._templates, self._place = templates, PLACEMENTS[placement]
        self._laws = [season.depths.law for season in model.seasons]
        observed = np.array([len(season.observed) for season in model.seasons])
        self._year, self._season = np.divmod(np.arange(len(years) * len(observed)), len(observed))
        self._choices = observed[self._season]
        self._first_template = (np.cumsum(observed) - observed)[self._season]
        self._first_day = np.column_stack([part.season.first_day(years) for part in model.seasons]).ravel()
        self._days = np.column_stack([part.season.days(years) for part in model.seasons]).ravel()
        self._year_days = 365 + self.leap[self._year]

    def draw(self, rng: np.random.Generator) -> _Drawn:
        drawn = self._first_template + below(self._choices, rng)
        counts = np.minimum(self._templates.rain_days.take(drawn), self._days)
        wet = np.flatnonzero(counts > 0)
        r = counts.take(wet)
        day_of_season = self._place(self._templates, drawn.take(wet), r, self._days.take(wet), rng)
        cell = np.repeat(wet, r)
        season, year = self._season.take(cell), self._year.take(cell)
        day = self._first_day.take(cell) + day_of_season
        late = np.flatnonzero(day >= 365)
        crossed = late[day[late] >= self._year_days[cell[late]]]
        day[crossed] -= self._year_days[cell[crossed]]
        year[crossed] += 1
        by_year = counts.reshape(len(self.leap), -1)
        return _Drawn(by_year, cell, season, day_of_season, year, day, self._depths_mm(season, rng))

    def _depths_mm(self, season: Ints, rng: np.random.Generator) -> Floats:
        """`DepthLaw.quantile_mm`, for all seasons' laws in one pass."""
        excess = -np.log(1 - rng.random(len(season)))
        shapes = np.array([law.shape for law in self._laws])
        if shapes.any():
            heavy = np.flatnonzero((shapes > 0).take(season))
            shape = shapes.take(season.take(heavy))
            excess[heavy] = np.expm1(shape * excess.take(heavy)) / shape
        scales_mm = np.array([law.scale_mm for law in self._laws])
        return np.round(self._laws[0].threshold_mm + scales_mm.take(season) * excess, DECIMALS)
