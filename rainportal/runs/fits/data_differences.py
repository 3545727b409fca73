"""What differs between the observations that two runs read, and which changes made the difference."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from django.db.models import Q, QuerySet

from analysis.series import Flag, Series
from rainportal.gauges.models import Block, BlockChange, Change, ImportedMaximum
from rainportal.gauges.storage import blocks
from rainportal.gauges.storage.blocks import BlockRef
from rainportal.gauges.storage.station_state import StationState

LISTED_VALUES = 100
"""The largest differences are listed, and the rest only counted."""
READ_STEPS = 3_000_000
"""A page reads no more than this. Years beyond it are named, without their counts."""


@dataclass(frozen=True)
class ValueDifference:
    step_min: int
    stamp: np.datetime64
    before_mm: float | None
    before_flag: Flag
    after_mm: float | None
    after_flag: Flag

    @property
    def size_mm(self) -> float:
        return abs((self.after_mm or 0) - (self.before_mm or 0))


@dataclass(frozen=True)
class YearDifference:
    """Counts of steps, which are None where the year was not read."""

    step_min: int
    year: int
    added: int | None = None
    changed: int | None = None
    removed: int | None = None


@dataclass(frozen=True)
class MaximumDifference:
    duration_min: int
    year: int
    before_mm: float | None
    after_mm: float | None


@dataclass(frozen=True)
class DataDifferences:
    years: list[YearDifference]
    values: list[ValueDifference]
    imported_maxima: list[MaximumDifference]
    changes: QuerySet[Change]


def between(before: StationState, after: StationState) -> DataDifferences:
    """Of one station. A series that either run had but did not read is left out."""
    years, values, through, steps_read = [], list[ValueDifference](), set[int](), 0
    for step_min, year, old, new in _differing_years(before, after):
        through.update(_changes_between(old, new))
        steps_read += sum(length for _, length in old + new)
        if steps_read > READ_STEPS:
            years.append(YearDifference(step_min, year))
            continue
        counts, largest = _compare(*_aligned(old, new, step_min))
        values += largest
        if any(counts):
            years.append(YearDifference(step_min, year, *counts))
    maxima, maxima_through = _imported_maxima(before.maxima, after.maxima)
    listed = sorted(values, key=lambda value: -value.size_mm)[:LISTED_VALUES]
    return DataDifferences(
        years,
        sorted(listed, key=lambda value: (value.step_min, value.stamp)),
        maxima,
        Change.objects.filter(pk__in=through | maxima_through),
    )


def _differing_years(
    before: StationState, after: StationState
) -> Iterator[tuple[int, int, list[BlockRef], list[BlockRef]]]:
    for step_min in sorted({*before.blocks, *after.blocks}):
        old, new = before.blocks.get(step_min, []), after.blocks.get(step_min, [])
        if old is None or new is None or old == new:
            continue
        year_of = dict(
            Block.objects.filter(pk__in=[block for block, _ in old + new]).values_list("id", "year")
        )
        for year in sorted(set(year_of.values())):
            then, now = ([ref for ref in refs if year_of[ref[0]] == year] for refs in (old, new))
            if then != now:
                yield step_min, year, then, now


def _aligned(old: list[BlockRef], new: list[BlockRef], step_min: int) -> list[Series]:
    read = [blocks.read(refs, step_min) if refs else None for refs in (old, new)]
    present = [series for series in read if series is not None]
    start, end = min(series.start for series in present), max(series.end for series in present)
    return [(Series.of(start, step_min, []) if one is None else one).window(start, end) for one in read]


def _compare(old: Series, new: Series) -> tuple[list[int], list[ValueDifference]]:
    """The steps added, changed and removed, and the largest differences but for those added."""
    had, has = old.flags != Flag.MISSING, new.flags != Flag.MISSING
    differs = (old.flags != new.flags) | (blocks.to_units(old) != blocks.to_units(new))
    counts = [int(np.count_nonzero(which)) for which in (~had & has, had & has & differs, had & ~has)]
    places = np.flatnonzero(had & differs)
    size_mm = np.abs(np.nan_to_num(new.depth_mm[places]) - np.nan_to_num(old.depth_mm[places]))
    largest = places[np.argsort(-size_mm, kind="stable")[:LISTED_VALUES]]

    def value(series: Series, index: int) -> tuple[float | None, Flag]:
        depth_mm = float(series.depth_mm[index])
        return None if np.isnan(depth_mm) else depth_mm, Flag(series.flags[index])

    return counts, [
        ValueDifference(old.step_min, old.stamp(i), *value(old, i), *value(new, i)) for i in largest
    ]


def _changes_between(old: list[BlockRef], new: list[BlockRef]) -> Iterator[int]:
    """Each write of the year after the one that left it as it was first read, up to the one that left it as last."""
    found = Block.objects.filter(pk__in=[block for block, _ in old + new]).values_list("series", "year")
    for series_id, year in set(found):
        writes = BlockChange.objects.filter(series=series_id, year=year).order_by("change_id", "id")
        log = list(writes.values_list("change", "after", "after_length"))
        # Merged telemetry may have gone on past the length that a run read, and then lies on both sides of that run.
        then, now = (
            [i for i, row in enumerate(log) if row[1] in read and row[2] >= read[row[1]]]
            for read in (dict(old), dict(new))
        )
        first = then[0] + (log[then[0]][1:] in old) if then else 0
        # A year that the later run lacks was emptied by the next write that left nothing, if not by a separation.
        emptied = next((i + 1 for i, row in enumerate(log) if i >= first and not row[2]), first)
        yield from (row[0] for row in log[first : now[0] + 1 if now else emptied])


def _imported_maxima(
    old: list[int] | None, new: list[int] | None
) -> tuple[list[MaximumDifference], set[int]]:
    if old is None or new is None or old == new:
        return [], set()
    rows = ImportedMaximum.objects.filter(Q(pk__in=old) | Q(pk__in=new)).in_bulk()
    depths: dict[tuple[int, int], list[float | None]] = defaultdict(lambda: [None, None])
    for side, ids in enumerate((old, new)):
        for pk in ids:
            depths[rows[pk].duration_min, rows[pk].year][side] = rows[pk].depth_mm
    through = {rows[pk].added_by_id for pk in {*new} - {*old}}
    through |= {retired for pk in {*old} - {*new} if (retired := rows[pk].retired_by_id)}
    return [
        MaximumDifference(*key, *pair) for key, pair in sorted(depths.items()) if pair[0] != pair[1]
    ], through
