"""Neighbours' rain, laid on the hours and days of the gauge that is being checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.quality.scanning import column_medians
from analysis.series import DAY_MIN, Floats, Series, combine

MOST_NEIGHBOURS = 12
NEAREST = 5
"""How many neighbours speak for any one day: the nearest that have a value then."""


@dataclass(frozen=True)
class Clock:
    """How a station counts time.

    Attributes:
        utc_offset_min: The offset of its standard time from UTC.
        day_close_hour: When its rain day closes, as in `Series.summed`.
    """

    utc_offset_min: int = 0
    day_close_hour: int = 24

    @property
    def day_lag(self) -> np.timedelta64:
        """How long after the midnight that begins its date a rain day begins."""
        return np.timedelta64((self.day_close_hour - 24) * 60, "m")


@dataclass(frozen=True)
class Neighbour:
    """Another gauge, on the clock of the gauge that is checked. Make it with `Neighbour.aligned`.

    Finer steps are not kept, so that a dozen neighbours fit in memory.

    Attributes:
        hours: Its hourly sums, or None if it has only daily values.
        days: Its daily sums.
    """

    hours: Series | None
    days: Series

    @classmethod
    def aligned(cls, sources: Sequence[Series], clock: Clock, onto: Clock) -> "Neighbour":
        """Through UTC. Steps that cannot be made to coincide go to the nearest, at most half a step away."""
        shift = np.timedelta64(onto.utc_offset_min - clock.utc_offset_min, "m")
        fine = [_moved(series, shift) for series in sources if series.step_min < DAY_MIN]
        daily = [_moved(s, shift + clock.day_lag - onto.day_lag) for s in sources if s.step_min == DAY_MIN]
        hours = [combine(fine, 60)] if fine else []
        return cls(hours[0] if hours else None, combine([*hours, *daily], DAY_MIN, onto.day_close_hour))


@dataclass(frozen=True)
class NeighbourComparison:
    """A gauge's series, and a row of depths for each neighbour on the same steps, nearest first."""

    own: Series
    others_mm: Floats

    @classmethod
    def of(cls, own: Series, others: Sequence[Series]) -> "NeighbourComparison":
        rows = np.empty((len(others), len(own)))
        for row, other in zip(rows, others, strict=True):
            row[:] = other.window(own.start, own.end).depth_mm
        return cls(own, rows)

    @cached_property
    def reference_mm(self) -> Floats:
        """The median of the nearest neighbours, which one faulty gauge among them does not move."""
        near = np.cumsum(~np.isnan(self.others_mm), axis=0) <= NEAREST
        return column_medians(np.where(near, self.others_mm, np.nan))


def _moved(series: Series, shift: np.timedelta64) -> Series:
    return series.shifted(round(shift / series.step) * series.step)
