"""The steps that a change wrote, with what they held before and after."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from django.db.models import QuerySet
from numpy.typing import NDArray

from analysis.series import Flag, Series
from rainportal.gauges.models import BlockChange, Change, Station
from rainportal.gauges.models.changes import REPLACES_A_BLOCK
from rainportal.gauges.storage import blocks


@dataclass(frozen=True)
class Patch:
    """Part of one year. Both series cover the same steps."""

    before: Series
    after: Series

    @property
    def written(self) -> NDArray[np.bool_]:
        return differs(self.before, self.after)

    @property
    def removed(self) -> NDArray[np.bool_]:
        return (self.before.flags != Flag.MISSING) & (self.after.flags == Flag.MISSING)


def differs(one: Series, other: Series) -> NDArray[np.bool_]:
    return (one.flags != other.flags) | (blocks.to_units(one) != blocks.to_units(other))


def aligned(one: Series | None, other: Series | None) -> tuple[Series, Series]:
    """Both over the steps that either covers. At least one must be given."""
    present = [series for series in (one, other) if series is not None]
    start, end = min(series.start for series in present), max(series.end for series in present)
    nothing = Series.of(start, present[0].step_min, [])
    first, second = ((nothing if series is None else series).window(start, end) for series in (one, other))
    return first, second


class PatchReader:
    """Reads a block once, however many changes in a row made it grow."""

    def __init__(self) -> None:
        self._whole = lru_cache(maxsize=8)(lambda ref, step_min: blocks.read([ref], step_min))

    @staticmethod
    def rows() -> QuerySet[BlockChange]:
        arrays = [f"{side}__{name}" for side in ("before", "after") for name in ("depths", "flags", "packed")]
        return BlockChange.objects.select_related("series", "before", "after").defer(*arrays).order_by("id")

    def read(self, rows: Iterable[BlockChange]) -> Iterator[Patch]:
        for row in rows:
            sides = []
            skipped = row.before_length if row.before_id == row.after_id else 0
            for block, length in ((row.before, row.before_length), (row.after, row.after_length)):
                whole = self._whole((block.pk, block.length), row.series.step_min) if block else None
                sides.append(None if whole is None else _steps(whole, skipped, length))
            yield Patch(*aligned(*sides))


def removed_by_hand(station: Station, stored: Series, years: range) -> NDArray[np.bool_]:
    """The steps of `stored`, in these years, whose value a correction that still stands has made missing."""
    corrected = BlockChange.objects.filter(
        REPLACES_A_BLOCK,
        series__station=station,
        series__step_min=stored.step_min,
        year__range=(years.start, years.stop - 1),
        change__action=Change.Action.CORRECTION,
    )
    removed = np.zeros(len(stored), dtype=bool)
    # Every append asks, and there is seldom one, so the cheap query comes first.
    if not (ids := list(corrected.values_list("id", flat=True))):
        return removed
    rows = PatchReader.rows().filter(pk__in=ids).select_related("change")
    for patch in PatchReader().read(row for row in rows if row.change.stands):
        steps = np.flatnonzero(patch.removed) + stored.index_at(patch.after.start)
        removed[steps[(steps >= 0) & (steps < len(stored))]] = True
    return removed


def _steps(series: Series, first: int, stop: int) -> Series:
    return series.window(series.start + first * series.step, series.start + stop * series.step)
