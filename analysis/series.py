"""Rain on a regular clock grid, with a flag for each step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.messages import InputError
from analysis.time_index import Stamp, fixed_zone, on_grid

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]

DAY_MIN = 1440
STEPS_MIN = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, DAY_MIN)
"""The steps at which rain is recorded: the divisors of an hour, and the day."""

DECIMALS = 4
"""Depths are kept to 0.0001 mm. Hundredths would lose 1% of a one-minute record."""

SHORT_STEPS = 2**20
"""A series of up to so many steps, such as 119 years of hours, is worked on whole. A longer one goes in parts."""


class Flag(IntEnum):
    """What is known about one value. The numbers are stored, and never change.

    VALID and TRACE (too little to measure) values are used. SUSPECT and ESTIMATED values are used with a
    warning. A LOWER_BOUND may be less than the true depth. MISSING and REJECTED steps are unknown.
    ACCUMULATED steps share one measured total.
    """

    VALID = 0
    MISSING = 1
    TRACE = 2
    SUSPECT = 3
    ESTIMATED = 4
    LOWER_BOUND = 5
    ACCUMULATED = 6
    REJECTED = 7


@dataclass(frozen=True)
class AnnualMaximum:
    """A calendar year's largest depth for one duration, known without the series behind it.

    Attributes:
        duration_min: The duration in minutes.
        year: The calendar year.
        depth_mm: The depth as measured, with no sliding correction.
        flag: Whether it is valid, suspect, estimated or a lower bound.
    """

    duration_min: int
    year: int
    depth_mm: float
    step_min: int | None = None
    """The fixed step that it was read at (1440 for a calendar day), or None where the window slid freely."""
    flag: Flag = Flag.VALID


@dataclass(frozen=True, eq=False)
class Accumulations:
    """The accumulations of a series, in order. One of length 1 is a total that began at an unknown time."""

    steps: NDArray[np.intp]
    """Every step of each, the first accumulation's and then the next one's."""
    lengths: NDArray[np.intp]
    last: NDArray[np.intp]
    total_mm: Floats
    """NaN where the total was cut off, as by the end of the series."""

    @classmethod
    def of(cls, steps: NDArray[np.intp], recorded_mm: Floats) -> Self:
        """From all the ACCUMULATED steps of a series, and what each records."""
        if not len(steps):
            return cls(steps, steps, steps, np.empty(0))
        ends = np.flatnonzero(~np.isnan(recorded_mm) | np.append(np.diff(steps) > 1, True))
        return cls(steps, np.diff(ends, prepend=-1), steps[ends], recorded_mm[ends])

    def per_step(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value for each accumulation, repeated to match `steps`."""
        return np.repeat(values, self.lengths)


@dataclass(frozen=True, eq=False)
class Series:
    """A rain record on a regular clock grid, with a flag for each step.

    Step i covers `start + i·step` to `start + (i + 1)·step`, in the station's standard time. A daily series
    starts at midnight on its first date, whatever the hour at which its rain days close. An accumulation is a
    run of ACCUMULATED steps: the last records the total, and the others NaN.

    Attributes:
        start: The beginning of the first step.
        step_min: The step in minutes: a divisor of 60, or 1440.
        flags: A `Flag` for each step.
    """

    start: np.datetime64
    step_min: int
    recorded_mm: Floats
    """As recorded, with rejected values and accumulated totals. To compute with, take `depth_mm`."""
    flags: NDArray[np.uint8]

    @classmethod
    def of(cls, start: str | np.datetime64, step_min: int, depth_mm: ArrayLike) -> Self:
        """Make a series from an array. The values are not checked.

        Args:
            start: The beginning of the first step.
            step_min: The step in minutes.
            depth_mm: The depth of each step in mm, with NaN where it is missing.

        Returns:
            A series whose steps are flagged VALID or MISSING.
        """
        depths = np.asarray(depth_mm, dtype=np.float64)
        flags = np.where(np.isnan(depths), Flag.MISSING, Flag.VALID).astype(np.uint8)
        return cls(np.datetime64(start).astype("M8[m]"), step_min, depths, flags)

    @classmethod
    def from_pandas(
        cls,
        rain: "pd.Series",
        *,
        step_min: int | None = None,
        stamp: Stamp | None = None,
        utc_offset_min: int | None = None,
    ) -> Self:
        """Make a series from pandas. NaN and steps with no row are missing, never zero.

        Args:
            rain: Depths in mm with a DatetimeIndex, in any order. Equal repeated rows count once.
            step_min: The step in minutes. It is required unless the times are evenly spaced.
            stamp: Whether a time marks the `end` or the `start` of its step. By default it marks the end, and
                a daily value has the date of its rain day. With `end`, midnight closes the day before.
            utc_offset_min: The station's standard time, to which times with a zone are converted. It is
                required for a zone with no fixed offset. Times with no zone, and dates, are not converted.

        Returns:
            The series from the first time to the last.

        Raises:
            InputError: A time is off the grid or has two depths, a depth is negative or not a number, or a
                required argument is missing.
        """
        return cls.of(*on_grid(rain, step_min, stamp, utc_offset_min, STEPS_MIN))

    def to_pandas(self, utc_offset_min: int | None = None) -> "pd.Series":
        """Convert to pandas. The flags are not kept.

        Args:
            utc_offset_min: The station's standard time, if the index should carry a time zone.

        Returns:
            A copy of `depth_mm`, indexed by the end of each step, or by the date for daily values. Missing,
                rejected and accumulated steps are NaN, so the sum can be less than `total_mm`.
        """
        import pandas as pd

        zone = None if utc_offset_min is None else fixed_zone(utc_offset_min)
        index = pd.DatetimeIndex(self.stamps().astype("M8[s]"), name="time").tz_localize(zone)
        return pd.Series(self.depth_mm, index, name="mm", copy=True)

    def __len__(self) -> int:
        return len(self.flags)

    @cached_property
    def depth_mm(self) -> Floats:
        """Each step's own depth; NaN where it is missing, rejected or part of an accumulation."""
        unknown = (self.flags == Flag.REJECTED.value) | (self.flags == Flag.ACCUMULATED.value)
        return np.where(unknown, np.nan, self.recorded_mm) if unknown.any() else self.recorded_mm

    @property
    def total_mm(self) -> float:
        """All the rain that is known, accumulations included."""
        total_mm = 0.0
        for _, part in self.parts():
            wet = (part.recorded_mm != 0) & (part.flags != Flag.REJECTED.value)
            total_mm += float(np.nansum(part.recorded_mm[wet]))
        return round(total_mm, DECIMALS)

    @property
    def holes(self) -> NDArray[np.bool_]:
        """The steps whose rain is not known at all, not even as part of a total."""
        return (self.flags == Flag.MISSING.value) | (self.flags == Flag.REJECTED.value)

    def accumulations(self) -> Accumulations:
        steps = np.flatnonzero(self.flags == Flag.ACCUMULATED.value)
        return Accumulations.of(steps, self.recorded_mm[steps])

    @property
    def step(self) -> np.timedelta64:
        return np.timedelta64(self.step_min, "m")

    @property
    def end(self) -> np.datetime64:
        return self.start + len(self) * self.step

    @property
    def years(self) -> range:
        """The calendar years touched. The step that ends at midnight on 1 January is the old year's."""
        return range(year_of(self.start), year_of(self.end - self.step) + 1) if len(self) else range(0)

    def stamps(self, index: ArrayLike | None = None) -> NDArray[np.datetime64]:
        """How steps are named: by the end of the interval, or for a daily series by the date."""
        steps = np.arange(len(self)) if index is None else np.asarray(index)
        if self.step_min == DAY_MIN:
            return (self.start + steps * self.step).astype("M8[D]")
        return self.start + (steps + 1) * self.step

    def stamp(self, index: int) -> np.datetime64:
        return self.stamps([index])[0]

    def index_at(self, moment: np.datetime64) -> int:
        """The step that begins at `moment` or is under way then. It may lie outside the series."""
        return int((moment - self.start) // self.step)

    def window(self, start: np.datetime64, end: np.datetime64) -> "Series":
        """The steps from `start` to `end`, missing where the series does not reach."""
        first, last = self.index_at(start), max(self.index_at(start), self.index_at(end))
        recorded = np.full(last - first, np.nan)
        flags = np.full(last - first, Flag.MISSING, dtype=np.uint8)
        low, high = max(first, 0), min(last, len(self))
        if low < high:
            recorded[low - first : high - first] = self.recorded_mm[low:high]
            flags[low - first : high - first] = self.flags[low:high]
        return Series(self.start + first * self.step, self.step_min, recorded, flags)

    def part(self, first: int, stop: int) -> "Series":
        """The steps from index `first` up to `stop`, as far as it has them. They are shared, and not copied."""
        first, stop = (min(max(index, 0), len(self)) for index in (first, stop))
        steps = slice(first, stop)
        return Series(
            self.start + first * self.step, self.step_min, self.recorded_mm[steps], self.flags[steps]
        )

    def parts(self) -> Iterator[tuple[int, "Series"]]:
        """The series in parts of whole calendar years and of a bounded size, each after its first index."""
        if len(self) <= SHORT_STEPS:
            yield 0, self
            return
        for start, end in year_spans(self.start, self.end, self.step_min):
            yield self.index_at(start), self.part(self.index_at(start), self.index_at(end))

    def between(self, start: np.datetime64, end: np.datetime64) -> "Series":
        """As `window`, for edges of its steps, but only to be read: the values need not be a copy."""
        if self.start <= start <= end <= self.end:
            return self.part(self.index_at(start), self.index_at(end))
        return self.window(start, end)

    def shifted(self, by: np.timedelta64) -> "Series":
        """The same values, so much later."""
        return Series(self.start + by, self.step_min, self.recorded_mm, self.flags)

    def in_years(self, first: int, last: int) -> "Series":
        """The part that lies in these calendar years. It is empty where there is none."""
        return self.window(max(self.start, new_year(first)), min(self.end, new_year(last + 1)))

    def summed(self, step_min: int, day_close_hour: int = 24) -> "Series":
        """Sums over a coarser step. A sum with a hole in it is missing.

        `day_close_hour` counts from the midnight that begins a rain day's date: 24 is a calendar day,
        9 closes at 09:00 on the date, and 33 at 09:00 the next morning.
        """
        if step_min % self.step_min:
            raise InputError(
                "A record at {step} minutes cannot give sums over {wanted} minutes.",
                step=self.step_min,
                wanted=step_min,
            )
        if step_min == self.step_min:
            return self
        lag = np.timedelta64(day_close_hour - 24 if step_min == DAY_MIN else 0, "h")
        start, end = self.span_of_sums(step_min, lag)
        return Series(start - lag, step_min, *_sum_rows(self.between(start, end), step_min // self.step_min))

    def span_of_sums(self, step_min: int, lag: np.timedelta64) -> tuple[np.datetime64, np.datetime64]:
        """From the start of the first coarser step that it touches to the end of the last. `lag` moves their grid."""
        step, origin = np.timedelta64(step_min, "m"), np.datetime64(0, "m") + lag
        return origin + (self.start - origin) // step * step, origin - (origin - self.end) // step * step


def year_spans(
    start: np.datetime64, end: np.datetime64, years: int
) -> list[tuple[np.datetime64, np.datetime64]]:
    """A period, cut at the new year every so many years."""
    cuts = range(year_of(start) + years, year_of(end - np.timedelta64(1, "m")) + 1, years)
    return list(pairwise([start, *map(new_year, cuts), end])) if start < end else []


def new_year(year: int) -> np.datetime64:
    return np.datetime64(year - 1970, "Y").astype("M8[m]")


def year_of(moment: np.datetime64) -> int:
    return int(moment.astype("M8[Y]").astype(np.int64)) + 1970


def combine(sources: Sequence[Series], step_min: int, day_close_hour: int = 24) -> Series:
    """One series at `step_min`: the source of that step, and where it is missing, sums of the finer ones."""
    usable = sorted((s for s in sources if step_min % s.step_min == 0), key=lambda s: -s.step_min)
    if not usable:
        raise InputError("There is no record fine enough to give sums over {step} minutes.", step=step_min)
    layers = [source.summed(step_min, day_close_hour) for source in usable]
    if len(layers) == 1:
        return layers[0]
    start, end = min(layer.start for layer in layers), max(layer.end for layer in layers)
    merged = layers[0].window(start, end)
    for layer in layers[1:]:
        layer = layer.window(start, end)
        fill = (merged.flags == Flag.MISSING) & ~np.isnan(layer.depth_mm)
        merged.recorded_mm[fill], merged.flags[fill] = layer.depth_mm[fill], layer.flags[fill]
    return merged


def monthly_coverage(series: Series) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The steps with known rain, and all steps, in each month of `series.years`: two arrays of years × 12."""
    years = series.years
    months = np.datetime64((years.start - 1970) * 12, "M") + np.arange(12 * len(years) + 1)
    edges = (months.astype("M8[m]") - series.start) // series.step
    inside = np.clip(edges, 0, len(series))
    holes = np.searchsorted(np.flatnonzero(series.holes), inside)
    return np.diff(inside - holes).reshape(-1, 12), np.diff(edges).reshape(-1, 12)


def _sum_rows(fine: Series, width: int) -> tuple[Floats, NDArray[np.uint8]]:
    flags = fine.flags.reshape(-1, width)
    sums = np.nansum(fine.recorded_mm.reshape(-1, width), axis=1)
    holed = np.logical_or.reduce(fine.holes.reshape(-1, width), axis=1)
    summed = np.full(len(sums), Flag.VALID, dtype=np.uint8)
    summed[(flags == Flag.TRACE.value).any(axis=1) & (sums == 0)] = Flag.TRACE
    for doubt in (Flag.ESTIMATED, Flag.SUSPECT, Flag.LOWER_BOUND):
        summed[(flags == doubt.value).any(axis=1)] = doubt

    # A total with no step waiting for it began at an unknown time, and so does any sum that holds it.
    found = fine.accumulations()
    summed[found.last[(found.lengths == 1) & ~np.isnan(found.total_mm)] // width] = Flag.ACCUMULATED

    # An accumulation that runs over a boundary ties the sums on both sides into one longer accumulation.
    runs_on = (flags[:, -1] == Flag.ACCUMULATED) & np.isnan(fine.recorded_mm[width - 1 :: width])
    if runs_on.any():
        holed[-1] |= runs_on[-1]
        chain = np.concatenate(([0], np.cumsum(~runs_on[:-1])))
        summed[np.bincount(chain)[chain] > 1] = Flag.ACCUMULATED
        sums = np.where(runs_on, np.nan, np.bincount(chain, sums)[chain])
        holed = np.bincount(chain, holed)[chain] > 0
    sums[holed], summed[holed] = np.nan, Flag.MISSING
    return np.round(sums, DECIMALS), summed
