"""One series, built up in memory from files and corrections by the rules that stored it."""

import numpy as np
from numpy.typing import NDArray

from analysis.series import Flag, Series, new_year
from rainportal.gauges.storage.merging import Conflict, merge
from rainportal.gauges.storage.patches import Patch, differs

Stamps = NDArray[np.datetime64]


class Record:
    def __init__(self, like: Series) -> None:
        self._all = Series.of(new_year(like.years.start), like.step_min, [])
        self._removed = np.zeros(0, dtype=bool)
        self._extents: dict[int, tuple[np.datetime64, np.datetime64]] = {}

    @property
    def years(self) -> set[int]:
        return set(self._extents)

    def year(self, year: int) -> Series | None:
        return self._all.between(*self._extents[year]) if year in self._extents else None

    def take(self, incoming: Series, conflict: Conflict) -> Stamps:
        """As an import does. Values that it would refuse are taken, and their stamps returned."""
        low, high = self._make_room(incoming)
        self._extend(incoming)
        while low and self._all.flags[low - 1] == Flag.ACCUMULATED:
            low -= 1
        while high < len(self._all) and self._all.flags[high] == Flag.ACCUMULATED:
            high += 1
        stored, removed = self._view(low, high), self._removed[low:high]
        result, refused = incoming, np.empty(0, int)
        if removed.any() or (stored.flags != Flag.MISSING).any():
            offered = incoming.window(stored.start, stored.end)
            merged = merge(stored, offered, "keep" if conflict == "keep" else "replace", removed)
            result, refused = merged.series, merged.conflicts if conflict == "refuse" else refused
        stored.recorded_mm[:], stored.flags[:] = result.recorded_mm, result.flags
        return stored.stamps(refused)

    def write(self, patch: Patch) -> None:
        """The steps that an import is known to have written, whatever they hold now."""
        self._put(patch, patch.written)

    def correct(self, patch: Patch) -> Stamps:
        """Returns the stamps whose values are not those that were corrected."""
        stored = self._view(*(place := self._make_room(patch.after)))
        self._removed[slice(*place)] |= patch.removed
        # Rejecting a value that is not there leaves nothing.
        wanted = patch.written & ~((stored.flags == Flag.MISSING) & patch.after.holes)
        unexpected = wanted & differs(stored, patch.before) & differs(stored, patch.after)
        self._put(patch, wanted)
        return stored.stamps(np.flatnonzero(unexpected))

    def _put(self, patch: Patch, wanted: NDArray[np.bool_]) -> None:
        if wanted.any():
            after, steps = patch.after, np.flatnonzero(wanted)
            stored = self._view(*self._make_room(after))
            stored.recorded_mm[steps], stored.flags[steps] = after.recorded_mm[steps], after.flags[steps]
            self._extend(after.window(*(after.start + np.array([steps[0], steps[-1] + 1]) * after.step)))

    def _view(self, low: int, high: int) -> Series:
        """Writing to it writes to the record."""
        whole = self._all
        start = whole.start + low * whole.step
        return Series(start, whole.step_min, whole.recorded_mm[low:high], whole.flags[low:high])

    def _make_room(self, series: Series) -> tuple[int, int]:
        old = self._all
        if series.start < old.start or series.end > old.end:
            years = series.years
            self._all = old.window(min(old.start, new_year(years.start)), max(old.end, new_year(years.stop)))
            before = self._all.index_at(old.start)
            self._removed = np.pad(self._removed, (before, len(self._all) - len(old) - before))
        return self._all.index_at(series.start), self._all.index_at(series.end)

    def _extend(self, series: Series) -> None:
        for year in series.years:
            start, end = max(series.start, new_year(year)), min(series.end, new_year(year + 1))
            known = self._extents.get(year, (start, end))
            self._extents[year] = min(start, known[0]), max(end, known[1])
