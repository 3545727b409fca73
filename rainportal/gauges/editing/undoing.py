"""Taking back an import or a correction. The undo is itself a change, and deletes no stored value."""

from itertools import groupby

import numpy as np
from django.db import transaction

from analysis.messages import InputError
from analysis.series import Flag, Series
from rainportal.gauges.models import BlockChange, Change, Finding, ImportedMaximum, Station
from rainportal.gauges.storage import blocks, writing


@transaction.atomic
def undo(change: Change, author: str, reason: str) -> Change:
    """Later changes stay. One that altered the same values must be undone first."""
    stations = writing.lock(change.stations.all())
    if earlier := Change.objects.filter(undoes=change).first():
        raise InputError(
            "Change {id} has already been undone, by change {undo}.", id=change.pk, undo=earlier.pk
        )
    reversal = Change.objects.create(action=Change.Action.UNDO, author=author, reason=reason, undoes=change)
    # Backwards, since the files of one archive may each have changed the same year.
    steps = change.block_changes.select_related("series").order_by("series", "-id")
    for series, years in groupby(steps, key=lambda step: step.series):
        station = stations[series.station_id]
        writer = writing.SeriesWriter(station, series.step_min, reversal)
        for step in years:
            writer.put_year(step.year, _reverted(step, writer.year(step.year), station))
        writer.close()
    _restore_maxima(change, reversal)
    change.site_changes.all().delete()
    Finding.objects.filter(change=change).reopen()
    for station in stations.values():
        writing.touch(station, reversal)
    return reversal


def _reverted(step: BlockChange, now: Series | None, station: Station) -> Series | None:
    before, after = (
        blocks.read([(block, length)], step.series.step_min) if block else None
        for block, length in ((step.before_id, step.before_length), (step.after_id, step.after_length))
    )
    present = [series for series in (before, after, now) if series is not None]
    start, end = min(series.start for series in present), max(series.end for series in present)
    nothing = Series.of(start, step.series.step_min, [])
    old, new, current = ((nothing if s is None else s).window(start, end) for s in (before, after, now))
    touched, since = _differs(old, new), _differs(new, current)
    if not since.any():
        return before
    if (clash := touched & since & _differs(old, current)).any():
        raise InputError(
            "The value of {code} for {stamp} has been changed again since. Undo the later change first.",
            code=station.code,
            stamp=current.stamp(int(clash.argmax())),
        )
    current.recorded_mm[touched], current.flags[touched] = old.recorded_mm[touched], old.flags[touched]
    held = np.flatnonzero(current.flags != Flag.MISSING)
    return (
        current.window(start + held[0] * current.step, start + (held[-1] + 1) * current.step)
        if len(held)
        else None
    )


def _differs(one: Series, other: Series) -> np.ndarray:
    return (one.flags != other.flags) | (blocks.to_units(one) != blocks.to_units(other))


def _restore_maxima(change: Change, reversal: Change) -> None:
    for added in change.maxima_added.exclude(retired_by=change).select_related("station"):
        current = _current_like(added)
        if current and current.value != added.value:
            raise _changed_again(added)
        if current:
            ImportedMaximum.objects.filter(pk=current.pk).update(retired_by=reversal)
    for retired in change.maxima_retired.exclude(added_by=change).select_related("station"):
        if _current_like(retired):
            raise _changed_again(retired)
        ImportedMaximum.objects.create(station=retired.station, added_by=reversal, **vars(retired.value))


def _current_like(row: ImportedMaximum) -> ImportedMaximum | None:
    return row.station.maxima.filter(duration_min=row.duration_min, year=row.year, retired_by=None).first()


def _changed_again(row: ImportedMaximum) -> InputError:
    return InputError(
        "The {duration}-minute maximum of {code} for {year} has been changed again since."
        " Undo the later change first.",
        duration=row.duration_min,
        code=row.station.code,
        year=row.year,
    )
