"""Changing stored values by hand: step by step, or a period at a time. Each correction can be undone."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from django.db import transaction
from numpy.typing import NDArray

from analysis.messages import InputError
from analysis.quality.issues import largest_mm
from analysis.series import DAY_MIN, DECIMALS, Flag, Series, year_of, year_spans
from rainportal.gauges.models import Block, Change, Station
from rainportal.gauges.storage import blocks, long_reading, patches, writing
from rainportal.gauges.storage.merging import accumulations_touching

MAX_REASON = 2000

Span = tuple[np.datetime64, np.datetime64]
Alteration = Callable[[Series], None]
"""Alters in place a series that reaches well beyond the period on both sides."""


@dataclass(frozen=True)
class Value:
    depth_mm: float | None
    flag: Flag = Flag.VALID

    @classmethod
    def at(cls, series: Series, index: int) -> "Value":
        depth_mm = float(series.recorded_mm[index])
        return cls(None if math.isnan(depth_mm) else depth_mm, Flag(series.flags[index]))


@dataclass(frozen=True)
class Edit:
    stamp: np.datetime64
    """The end of the interval, or the date of a daily value."""
    value: Value
    seen: Value | None = None
    """What the author saw there. If something else is stored by now, the correction is refused."""


@dataclass(frozen=True)
class Period:
    """Steps of one station's own series, from the beginning of the first to the end of the last."""

    station: Station
    step_min: int
    start: np.datetime64
    end: np.datetime64

    @classmethod
    def between(cls, station: Station, step_min: int, first: np.datetime64, last: np.datetime64) -> "Period":
        """From one stamp to another, both included. They must lie in the years of the record."""
        stored = station.series.filter(step_min=step_min).exclude(start=None).first()
        if stored is None:
            raise InputError("{code} has no {step}-minute series.", code=station.code, step=step_min)
        start, end = _beginning(first, step_min), _beginning(last, step_min) + np.timedelta64(step_min, "m")
        if end <= start:
            raise InputError(
                "The period ends with {last}, before it begins with {first}.", first=first, last=last
            )
        if year_of(start) < stored.start.year or year_of(end - 1) > stored.end.year:
            raise InputError(
                "The record runs from {first} to {last}. To add other years, import a file.",
                first=stored.first,
                last=stored.last,
            )
        return cls(station, step_min, start, end)

    def values(self, margin_days: int = 0) -> Series:
        """As stored now, and missing where nothing is. Only the years in question are read."""
        unread = self.unread(margin_days)
        return unread.window(unread.start, unread.end)

    def unread(self, margin_days: int = 0) -> Series:
        """The same, for a caller that goes part by part."""
        margin = np.timedelta64(margin_days, "D")
        start, end = self.start - margin, self.end + margin
        rows = Block.objects.filter(
            series__station=self.station, series__step_min=self.step_min, current=True
        )
        refs = list(rows.filter(year__range=(year_of(start), year_of(end - 1))).values_list("id", "length"))
        stored = long_reading.series_of(refs, self.step_min) if refs else Series.of(start, self.step_min, [])
        return stored.between(start, end)

    def fingerprint(self) -> str:
        """Differs once the period or any of its values does."""
        digest = hashlib.sha256(str(self.start).encode())
        for _, part in self.unread().parts():
            digest.update(blocks.to_units(part).tobytes() + part.flags.tobytes())
        return digest.hexdigest()

    def largest_mm(self) -> float:
        return largest_mm(self.unread(), self.start, self.end)

    def marks(self, series: Series) -> NDArray[np.bool_]:
        marked = np.zeros(len(series), dtype=bool)
        marked[series.index_at(self.start) : series.index_at(self.end)] = True
        return marked


def correct(station: Station, step_min: int, edits: Sequence[Edit], author: str, reason: str) -> Change:
    """Give single steps another depth or flag. An accumulation that loses its total becomes missing."""
    if not edits:
        raise InputError("No value was changed.")
    stamps = [edit.stamp for edit in edits]

    def alter(series: Series) -> None:
        before = series.window(series.start, series.end)
        edited = np.zeros(len(series), dtype=bool)
        for edit in edits:
            index = series.index_at(_beginning(edit.stamp, step_min))
            if edit.seen not in (None, Value.at(before, index)):
                raise InputError(
                    "The value for {stamp} has been changed since you saw it. Nothing was stored: look at it again.",
                    stamp=edit.stamp,
                )
            series.recorded_mm[index], series.flags[index] = _checked(edit), edit.value.flag
            edited[index] = True
        _keep_accumulations_whole(before, series, edited)

    return _rewrite(Period.between(station, step_min, min(stamps), max(stamps)), alter, author, reason)


def reject(period: Period, author: str, reason: str) -> Change:
    """The values stay in sight and count as missing. An accumulation that the period cuts into goes whole."""

    def alter(series: Series) -> None:
        marked = period.marks(series)
        marked |= accumulations_touching(series, marked)
        marked &= series.flags != Flag.REJECTED.value
        series.flags[marked] = Flag.REJECTED
        series.flags[marked & np.isnan(series.recorded_mm)] = Flag.MISSING

    return _rewrite(period, alter, author, reason)


def scale(period: Period, factor: float, author: str, reason: str) -> Change:
    """Multiply the values, as for a wrong unit. Their flags stay."""
    check_factor(factor)

    def alter(series: Series) -> None:
        marked = period.marks(series) & ~series.holes & (series.recorded_mm != 0)
        series.recorded_mm[marked] = np.round(series.recorded_mm[marked] * factor, DECIMALS)

    return _rewrite(period, alter, author, reason)


def accumulate(period: Period, author: str, reason: str) -> Change:
    """Make the period's rain one total, which belongs to no single step."""
    if period.end - period.start < np.timedelta64(2 * period.step_min, "m"):
        raise InputError("An accumulation covers at least two steps. Say with which one it began.")

    def alter(series: Series) -> None:
        marked = period.marks(series)
        marked |= accumulations_touching(series, marked)
        last = len(marked) - 1 - int(marked[::-1].argmax())
        if series.holes[last]:
            raise InputError(
                "An accumulation ends with a reading, and {stamp} has none.", stamp=series.stamp(last)
            )
        total_mm = np.nansum(series.recorded_mm[marked & ~series.holes])
        series.recorded_mm[marked], series.flags[marked] = np.nan, Flag.ACCUMULATED
        series.recorded_mm[last] = total_mm

    return _rewrite(period, alter, author, reason)


def check_factor(factor: float) -> None:
    if not 0.001 <= factor <= 1000:
        raise InputError("The factor must be from 0.001 to 1000, not {factor:g}.", factor=factor)


def given_reason(reason: str) -> str:
    reason = reason.replace("\x00", "").strip()
    if not 0 < len(reason) <= MAX_REASON:
        raise InputError("Give a reason, in up to {limit} characters.", limit=MAX_REASON)
    return reason


@transaction.atomic
def _rewrite(period: Period, alter: Alteration, author: str, reason: str) -> Change:
    reason = given_reason(reason)
    station = writing.lock([period.station])[period.station.pk]
    before = period.unread(margin_days=366)
    after = before.window(before.start, before.end)
    alter(after)
    if (too_large := after.recorded_mm > blocks.MAX_DEPTH_MM).any():
        raise InputError(
            "The value for {stamp} would be too large to be rain.", stamp=after.stamp(too_large.argmax())
        )
    spans, count = _changed(before, after)
    if not count:
        raise InputError("No value was changed.")
    change = Change.objects.create(
        action=Change.Action.CORRECTION,
        author=author,
        reason=reason,
        options=_summary(before, after, spans, count),
    )
    writer = writing.SeriesWriter(station, period.step_min, change)
    for span in spans:
        writer.put(after.between(*span))
    writer.close()
    return change


def _changed(before: Series, after: Series) -> tuple[list[Span], int]:
    """For each year with a change, from its first changed step to its last; and how many there are in all."""
    spans, count = [], 0
    for year in year_spans(after.start, after.end, 1):
        old, new = before.window(*year), after.between(*year)
        if len(changed := np.flatnonzero(patches.differs(old, new))):
            spans.append((new.start + changed[0] * new.step, new.start + (changed[-1] + 1) * new.step))
            count += len(changed)
    return spans, count


def _summary(before: Series, after: Series, spans: list[Span], count: int) -> dict[str, object]:
    old, new = (one.between(spans[0][0], spans[-1][1]) for one in (before, after))
    return {
        "step_min": new.step_min,
        "date": str(new.start.astype("M8[D]")),
        "first": str(new.stamp(0)),
        "last": str(new.stamp(len(new) - 1)),
        "changed": count,
        "before_mm": old.total_mm,
        "after_mm": new.total_mm,
    }


def _beginning(stamp: np.datetime64, step_min: int) -> np.datetime64:
    minute = stamp.astype("M8[m]")
    if minute != stamp or minute.astype(np.int64) % step_min:
        raise InputError("{stamp} is not a stamp of a {step}-minute series.", stamp=stamp, step=step_min)
    return minute if step_min == DAY_MIN else minute - np.timedelta64(step_min, "m")


def _checked(edit: Edit) -> float:
    depth_mm, flag = edit.value.depth_mm, edit.value.flag
    if depth_mm is None:
        if flag not in (Flag.MISSING, Flag.ACCUMULATED, Flag.REJECTED):
            raise InputError("{stamp} has no depth. Give one, or flag it as missing.", stamp=edit.stamp)
        return math.nan
    if not 0 <= depth_mm <= blocks.MAX_DEPTH_MM:
        raise InputError("{depth:g} mm for {stamp} cannot be rain.", depth=depth_mm, stamp=edit.stamp)
    if flag == Flag.MISSING:
        raise InputError(
            "{stamp} has a depth and is flagged as missing. Clear the depth, or choose another flag.",
            stamp=edit.stamp,
        )
    if flag == Flag.TRACE and depth_mm:
        raise InputError("{stamp} is flagged as a trace, whose depth is 0.", stamp=edit.stamp)
    return round(depth_mm, DECIMALS)


def _keep_accumulations_whole(before: Series, after: Series, edited: NDArray[np.bool_]) -> None:
    inside = after.flags == Flag.ACCUMULATED
    waiting = inside & np.isnan(after.recorded_mm)
    affected = accumulations_touching(before, edited & ~waiting)
    if (kept := affected & inside & ~waiting & ~edited).any():
        raise InputError(
            "That changes the time which the total at {stamp} covers. Correct or reject that total too.",
            stamp=after.stamp(kept.argmax()),
        )
    if (
        alone := edited & inside & ~waiting & ~np.roll(waiting, 1) & (before.flags != Flag.ACCUMULATED)
    ).any():
        raise InputError(
            "The total at {stamp} needs the steps that it covers. Give those before it the same flag, and no depth.",
            stamp=after.stamp(alone.argmax()),
        )
    others = np.flatnonzero(~waiting)
    closing = others[np.minimum(np.searchsorted(others, np.flatnonzero(waiting)), len(others) - 1)]
    dangling = np.flatnonzero(waiting)[~inside[closing]]
    if edited[dangling].any():
        raise InputError(
            "The accumulation that includes {stamp} has no total. Its last step takes the same flag, and the total.",
            stamp=after.stamp(dangling[edited[dangling]][0]),
        )
    after.flags[dangling[affected[dangling]]] = Flag.MISSING
