"""Bringing the stored findings into line with what the checks have just found."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Sequence

from django.db import transaction

from analysis.quality import QualityIssue
from analysis.quality.issues import OF_MAXIMA
from analysis.series import Flag
from rainportal.gauges.models import Finding, ImportedMaximum, Station, StoredSeries
from rainportal.gauges.storage import writing
from rainportal.gauges.storage.joined import lineage as lineage

_REFRESHED = ["station", "start", "end", "wording", "largest_mm", "touches_maximum", "neighbours", "status"]


@transaction.atomic
def record(
    station: Station,
    doubts: Sequence[QualityIssue],
    neighbours: list[int],
    looked_for: Callable[[Finding], bool],
) -> None:
    """An undecided finding follows its doubt as that grows or shrinks, and a decided one is left alone.

    One that `looked_for` says the checks would have found again, and that they did not, is closed.
    """
    line = lineage(station)
    writing.lock(line)
    extents = list(StoredSeries.objects.filter(station__in=line).exclude(start=None))
    extents.sort(key=lambda series: [member.pk for member in line].index(series.station_id), reverse=True)
    stored: dict[tuple[str, int], list[Finding]] = defaultdict(list)
    for finding in Finding.objects.filter(station__in=line).order_by("id"):
        stored[finding.check_name, finding.step_min].append(finding)

    new, refreshed = [], []
    for doubt in doubts:
        found = _finding(doubt, extents, station, neighbours)
        alike = [old for old in stored[doubt.check, doubt.step_min] if _overlap(old, found)]
        if any(old.decided_at and _settles(old, found) for old in alike):
            continue
        if undecided := [old for old in alike if not old.decided_at]:
            old = max(undecided, key=lambda old: (old.status == Finding.Status.OPEN, _overlap(old, found)))
            stored[doubt.check, doubt.step_min].remove(old)
            found.pk = old.pk
            if any(old.serializable_value(name) != found.serializable_value(name) for name in _REFRESHED):
                refreshed.append(found)
        else:
            new.append(found)
    Finding.objects.bulk_create(new)
    Finding.objects.bulk_update(refreshed, _REFRESHED)
    gone = [old.pk for left in stored.values() for old in left if looked_for(old)]
    Finding.objects.open().filter(pk__in=gone).update(status=Finding.Status.CLOSED)


def _finding(
    doubt: QualityIssue, extents: list[StoredSeries], station: Station, neighbours: list[int]
) -> Finding:
    """It belongs to the station that stores the values, which may be a predecessor."""
    start, end = (moment.astype("M8[m]").item() for moment in (doubt.start, doubt.end))
    holders = (s.station_id for s in extents if s.step_min == doubt.step_min and s.start <= start < s.end)
    if doubt.step_min == OF_MAXIMA:
        rows = ImportedMaximum.objects.filter(station__in=lineage(station), retired_by=None)
        rows = rows.filter(year__range=(start.year, end.year - 1)).exclude(flag=Flag.REJECTED)
        holders = (row.station_id for row in rows.order_by("-depth_mm")[:1])
    return Finding(
        station_id=next(holders, station.pk),
        check_name=doubt.check,
        step_min=doubt.step_min,
        start=start,
        end=end,
        wording=doubt.text.to_json(),
        largest_mm=doubt.largest_mm,
        touches_maximum=doubt.touches_maximum,
        neighbours=neighbours,
    )


def _overlap(one: Finding, other: Finding) -> datetime.timedelta:
    return max(min(one.end, other.end) - max(one.start, other.start), datetime.timedelta())


def _settles(decided: Finding, found: Finding) -> bool:
    """A decision does not cover a fault that has since doubled in length, nor larger values put in its place."""
    length, shared = found.end - found.start, _overlap(decided, found)
    return found.largest_mm <= decided.largest_mm if shared == length else shared >= length / 2
