"""Sliding sums over one series, and what is doubtful about each."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.frequency.samples.counting import Integers as Integers
from analysis.frequency.samples.counting import RunningTotal, Stretches
from analysis.series import DECIMALS, SHORT_STEPS, Accumulations, Flag, Series

UNITS_PER_MM = 10**DECIMALS

_Candidates = tuple[Integers, Integers, list[int]]


class Windows:
    """The windows of a series, each named by its last step and its width in steps.

    Sums are whole numbers of 0.0001 mm, so that equal windows tie exactly however long the record is.
    A hole adds nothing to a sum, and an accumulation adds its total only to windows that hold all of it.
    """

    def __init__(self, series: Series) -> None:
        self.series = series
        scanned = [
            np.concatenate(column) for column in zip(*(_scan(*p) for p in series.parts()), strict=True)
        ]
        self._wet_steps, units, self._run_edges, self._run_flags, accumulated, accumulated_mm = scanned
        self._accumulations = found = Accumulations.of(accumulated, accumulated_mm)
        has_total = ~np.isnan(found.total_mm)
        # A total with no waiting step before it began at an unknown time, so no window is known to hold it.
        open_ended, whole = has_total & (found.lengths == 1), has_total & (found.lengths > 1)
        self._open_ended = found.last[open_ended]
        self._holes = self._steps_with(Flag.MISSING, Flag.REJECTED, also=self._open_ended)
        self._running_on = accumulated[np.isnan(accumulated_mm)]
        self._totals, self._lengths = found.last[whole], found.lengths[whole]
        self._totals_mm = found.total_mm[whole]
        if self._holes:
            units[self._holes.any_between(self._wet_steps, self._wet_steps + 1)] = 0
        self._ended, self._begun = self._running_totals(np.append(0, np.cumsum(units, out=units)))
        self._last_candidates: dict[bytes, _Candidates] = {}

    def sums(self, width: int, first: int, stop: int) -> Integers:
        """The sums of the windows whose last steps are `first` to `stop - 1`, all inside the series."""
        sums = self._ended.between(first + 1, stop + 1)
        whole = max(first, width - 1)
        if whole < stop:
            sums[whole - first :] -= self._begun.between(whole + 1 - width, stop + 1 - width)
        return sums if self._begun is self._ended else np.maximum(sums, 0)

    def wettest(self, width: int, first: int, stop: int) -> tuple[int, int]:
        """The last step and the sum of the wettest of those windows; on a tie, the first whole one."""
        if first >= stop:
            return first, 0
        sums = self.sums(width, first, stop)
        total = int(sums.max())
        if np.diff(self._holes.before(np.array([first, stop])))[0] == stop - first:
            return first + int(sums.argmax()), total
        # A short storm fills many equal windows, and one of them may be clear of a hole.
        ties = first + np.flatnonzero(sums == total)
        return int(ties[self.are_lower_bounds(ties, width).argmin()]), total

    def wettest_between(self, width: int, edges: Integers) -> list[tuple[int, int]]:
        """`wettest` for each stretch between rising edges, at the cost of the wet steps alone.

        A sum rises only at a wet step, so a stretch's first wettest window ends at one, or at its start.
        """
        if len(edges) > 2 and edges[-1] - edges[0] > SHORT_STEPS:
            return [self.wettest_between(width, np.array(pair))[0] for pair in pairwise(edges)]
        last, ended, starts = self._candidates(edges)
        sums = ended - self._begun.at(np.maximum(last + (1 - width), 0))
        if self._begun is not self._ended:
            np.maximum(sums, 0, out=sums)
        best = np.array([a + sums[a:b].argmax() for a, b in pairwise(starts)])
        found = list(zip(last[best].tolist(), sums[best].tolist(), strict=True))
        for i in np.flatnonzero(self.are_lower_bounds(last[best], width)):
            found[i] = self.wettest(width, int(edges[i]), int(edges[i + 1]))
        return found

    def _candidates(self, edges: Integers) -> _Candidates:
        """The steps to try, the rain up to the end of each, and where each stretch's begin. All widths share them."""
        if (key := edges.tobytes()) not in self._last_candidates:
            wet = self._wet_steps[slice(*np.searchsorted(self._wet_steps, edges[[0, -1]]))]
            places = np.searchsorted(wet, edges[:-1])
            last = np.insert(wet, places, edges[:-1])
            starts = [*(places + np.arange(len(places))).tolist(), len(last)]
            self._last_candidates = {key: (last, self._ended.at(last + 1), starts)}
        return self._last_candidates[key]

    def are_lower_bounds(self, last: Integers, width: int) -> NDArray[np.bool_]:
        """Whether each window holds a hole, a lower bound or only part of an accumulation."""
        short = last < width - 1
        if self._short_steps:
            short |= self._short_steps.any_between(last + 1 - width, last + 1)
        if len(self._running_on):
            short |= _count(self._running_on, last, last + 1) > 0
            short |= _count(self._running_on, last - width, last - width + 1) > 0
        return short

    def are_doubtful(self, last: Integers, width: int) -> NDArray[np.bool_]:
        """Whether each window holds a suspect or estimated value."""
        return self._doubtful_steps.any_between(last + 1 - width, last + 1)

    def least_hidden(self, edges: Integers, width: int) -> Integers:
        """Between consecutive edges, a sum that some window inside an accumulation must have reached.

        If n windows cover an accumulation, one of them holds at least 1/n of its total.
        """
        least = np.zeros(len(edges) + 1, dtype=np.int64)
        shares = self._totals_mm * UNITS_PER_MM / -(-self._lengths // width)
        longer = self._lengths > width
        stretch = np.searchsorted(edges, self._totals[longer], side="right")
        np.maximum.at(least, stretch, shares[longer].astype(np.int64))
        return least[1:-1]

    def known_steps(self, edges: Integers, width: int) -> Integers:
        """The steps between consecutive edges whose rain a window of this width can see."""
        inside = np.clip(edges, 0, len(self.series))
        known = np.diff(inside - self._holes.before(inside))
        if len(self._running_on):
            found = self._accumulations
            unseen = np.isnan(found.total_mm) | (found.lengths > width)
            known -= np.diff(np.searchsorted(found.steps[found.per_step(unseen)], inside))
        return known

    def _running_totals(self, totals: Integers) -> tuple[RunningTotal, RunningTotal]:
        """At each edge between steps: the rain known to have ended, and the rain that may have begun."""
        ended = RunningTotal(self._wet_steps, totals, len(self.series))
        if not len(self._totals):
            return ended, ended
        begins, wet = self._wet_steps.copy(), self._totals_mm > 0
        begins[np.searchsorted(begins, self._totals[wet])] -= self._lengths[wet] - 1
        return ended, RunningTotal(begins, totals, len(self.series))

    @cached_property
    def _short_steps(self) -> Stretches:
        return self._steps_with(Flag.MISSING, Flag.REJECTED, Flag.LOWER_BOUND, also=self._open_ended)

    @cached_property
    def _doubtful_steps(self) -> Stretches:
        return self._steps_with(Flag.SUSPECT, Flag.ESTIMATED, also=np.empty(0, np.int64))

    def _steps_with(self, *flags: Flag, also: Integers) -> Stretches:
        wanted = np.zeros(len(Flag), dtype=bool)
        wanted[list(flags)] = True
        firsts, stops = self._run_edges[wanted[self._run_flags]].T
        return Stretches(np.append(firsts, also), np.append(stops, also + 1))


def _scan(first: int, part: Series) -> tuple[NDArray[Any], ...]:
    """A part's wet steps and their depths, its runs of one flag and those flags, and its accumulated steps and
    what they record."""
    wet, flags = np.flatnonzero(part.recorded_mm > 0), part.flags
    units = np.rint(part.recorded_mm[wet] * UNITS_PER_MM).astype(np.int64)
    begins = np.flatnonzero(np.append(len(flags) > 0, flags[1:] != flags[:-1]))
    runs = np.column_stack((begins, np.append(begins, len(flags))[1:]))
    accumulated = np.flatnonzero(flags == Flag.ACCUMULATED.value)
    return first + wet, units, first + runs, flags[begins], first + accumulated, part.recorded_mm[accumulated]


def _count(steps: Integers, first: Integers, stop: Integers) -> Integers:
    return np.searchsorted(steps, stop) - np.searchsorted(steps, first)
