"""Sliding sums over one series, and what is doubtful about each."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from analysis.series import DECIMALS, Flag, Series

Integers = NDArray[np.int64]

UNITS_PER_MM = 10**DECIMALS


class Windows:
    """The windows of a series, each named by its last step and its width in steps.

    Sums are whole numbers of 0.0001 mm, so that equal windows tie exactly however long the record is.
    A hole adds nothing to a sum, and an accumulation adds its total only to windows that hold all of it.
    """

    def __init__(self, series: Series) -> None:
        self.series = series
        self._flagged = np.flatnonzero(series.flags != Flag.VALID.value)
        self._accumulations = found = series.accumulations()
        has_total = ~np.isnan(found.total_mm)
        # A total with no waiting step before it began at an unknown time, so no window is known to hold it.
        open_ended, whole = has_total & (found.lengths == 1), has_total & (found.lengths > 1)
        self._holes = _merged(self._steps_with(Flag.MISSING, Flag.REJECTED), found.last[open_ended])
        self._running_on = found.steps[np.isnan(series.recorded_mm[found.steps])]
        self._totals, self._lengths = found.last[whole], found.lengths[whole]

    def sums(self, width: int, first: int, stop: int) -> Integers:
        """The sums of the windows whose last steps are `first` to `stop - 1`, all inside the series."""
        ended, begun = self._cumulative
        sums = ended[first + 1 : stop + 1].copy()
        whole = max(first, width - 1)
        if whole < stop:
            sums[whole - first :] -= begun[whole + 1 - width : stop + 1 - width]
        return sums if begun is ended else np.maximum(sums, 0)

    def wettest(self, width: int, first: int, stop: int) -> tuple[int, int]:
        """The last step and the sum of the wettest of those windows; on a tie, the first whole one."""
        if first >= stop:
            return first, 0
        sums = self.sums(width, first, stop)
        total = int(sums.max())
        # A short storm fills many equal windows, and one of them may be clear of a hole.
        ties = first + np.flatnonzero(sums == total)
        return int(ties[self.are_lower_bounds(ties, width).argmin()]), total

    def wettest_between(self, width: int, edges: Integers) -> list[tuple[int, int]]:
        """`wettest` for each stretch between rising edges, at the cost of the wet steps alone.

        A sum rises only at a wet step, so a stretch's first wettest window ends at one, or at its start.
        """
        ended, begun = self._cumulative
        places = np.searchsorted(self._wet_steps, edges[:-1])
        last = np.insert(self._wet_steps[: np.searchsorted(self._wet_steps, edges[-1])], places, edges[:-1])
        sums = np.maximum(ended[last + 1] - begun[np.maximum(last + 1 - width, 0)], 0)
        starts = places + np.arange(len(places))
        best = np.array([a + sums[a:b].argmax() for a, b in pairwise([*starts.tolist(), len(last)])])
        found = list(zip(last[best].tolist(), sums[best].tolist(), strict=True))
        for i in np.flatnonzero(self.are_lower_bounds(last[best], width)):
            found[i] = self.wettest(width, int(edges[i]), int(edges[i + 1]))
        return found

    def are_lower_bounds(self, last: Integers, width: int) -> NDArray[np.bool_]:
        """Whether each window holds a hole, a lower bound or only part of an accumulation."""
        short = last < width - 1
        if len(self._short_steps):
            short |= _count(self._short_steps, last + 1 - width, last + 1) > 0
        if len(self._running_on):
            short |= _count(self._running_on, last, last + 1) > 0
            short |= _count(self._running_on, last - width, last - width + 1) > 0
        return short

    def are_doubtful(self, last: Integers, width: int) -> NDArray[np.bool_]:
        """Whether each window holds a suspect or estimated value."""
        return _count(self._doubtful_steps, last + 1 - width, last + 1) > 0

    def least_hidden(self, edges: Integers, width: int) -> Integers:
        """Between consecutive edges, a sum that some window inside an accumulation must have reached.

        If n windows cover an accumulation, one of them holds at least 1/n of its total.
        """
        least = np.zeros(len(edges) + 1, dtype=np.int64)
        shares = self.series.recorded_mm[self._totals] * UNITS_PER_MM / -(-self._lengths // width)
        longer = self._lengths > width
        stretch = np.searchsorted(edges, self._totals[longer], side="right")
        np.maximum.at(least, stretch, shares[longer].astype(np.int64))
        return least[1:-1]

    def known_steps(self, edges: Integers, width: int) -> Integers:
        """The steps between consecutive edges whose rain a window of this width can see."""
        inside = np.clip(edges, 0, len(self.series))
        known = np.diff(inside - np.searchsorted(self._holes, inside))
        if len(self._running_on):
            found = self._accumulations
            unseen = np.isnan(found.total_mm) | (found.lengths > width)
            known -= np.diff(np.searchsorted(found.steps[found.per_step(unseen)], inside))
        return known

    @cached_property
    def _cumulative(self) -> tuple[Integers, Integers]:
        """At each edge between steps: the rain known to have ended, and the rain that may have begun."""
        units = np.zeros(len(self.series) + 1, dtype=np.int64)
        units[self._wet_steps + 1] = np.rint(self.series.recorded_mm[self._wet_steps] * UNITS_PER_MM)
        units[self._holes + 1] = 0
        if not len(self._totals):
            np.cumsum(units, out=units)
            return units, units
        ended = np.cumsum(units)
        totals = units[self._totals + 1]
        units[self._totals + 1] = 0
        units[self._totals + 2 - self._lengths] = totals
        return ended, np.cumsum(units)

    @cached_property
    def _wet_steps(self) -> Integers:
        return np.flatnonzero(self.series.recorded_mm > 0)

    @cached_property
    def _short_steps(self) -> Integers:
        return _merged(self._holes, self._steps_with(Flag.LOWER_BOUND))

    @cached_property
    def _doubtful_steps(self) -> Integers:
        return self._steps_with(Flag.SUSPECT, Flag.ESTIMATED)

    def _steps_with(self, *flags: Flag) -> Integers:
        wanted = np.zeros(len(Flag), dtype=bool)
        wanted[list(flags)] = True
        return self._flagged[wanted[self.series.flags[self._flagged]]]


def _count(steps: Integers, first: Integers, stop: Integers) -> Integers:
    return np.searchsorted(steps, stop) - np.searchsorted(steps, first)


def _merged(*steps: Integers) -> Integers:
    return np.sort(np.concatenate(steps), kind="stable")
