"""Running counts and totals along a series, at the cost of its wet steps and its gaps, however long it is."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from analysis.series import SHORT_STEPS

Integers = NDArray[np.int64]


class Stretches:
    """A set of steps, given as unbroken stretches that do not overlap."""

    def __init__(self, firsts: Integers, stops: Integers) -> None:
        self._firsts, stops = np.sort(firsts), np.sort(stops)
        self._counts = np.append(0, np.cumsum(stops - self._firsts))
        self._stops = np.append(-(2**62), stops)

    def __bool__(self) -> bool:
        return bool(len(self._firsts))

    def before(self, edges: Integers) -> Integers:
        """How many of the steps lie before each edge."""
        begun = np.searchsorted(self._firsts, edges)
        return self._counts[begun] - np.maximum(self._stops[begun] - edges, 0)

    def any_between(self, firsts: Integers, stops: Integers) -> NDArray[np.bool_]:
        return np.searchsorted(self._firsts, stops) > np.searchsorted(self._stops[1:], firsts, "right")


class RunningTotal:
    """The rain before each edge between steps. `totals` has 0, and then the total after each of the wet `steps`."""

    def __init__(self, steps: Integers, totals: Integers, length: int) -> None:
        self._steps, self._totals, self._length = steps, totals, length

    def at(self, edges: Integers) -> Integers:
        if self._length <= SHORT_STEPS:
            return self._table[edges]
        return self._totals[np.searchsorted(self._steps, edges)]

    def between(self, first: int, stop: int) -> Integers:
        """At the edges from `first` to `stop - 1`."""
        low, high = np.searchsorted(self._steps, (first, max(stop - 1, first)))
        changes = np.concatenate(([first], self._steps[low:high] + 1, [stop]))
        return np.repeat(self._totals[low : high + 1], np.diff(changes))

    @cached_property
    def _table(self) -> Integers:
        """Quicker to look up than a search."""
        return self.between(0, self._length + 1)
