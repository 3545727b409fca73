"""Notices what has changed in the network, without reading a series, and calls for the checks that follow."""

import datetime
import hashlib
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import Enum

from django.db import connection, transaction
from django.db.models import Count, F, Q, Sum, Value
from django.db.models.functions import Least
from django.utils import timezone

from analysis.series import DAY_MIN
from rainportal.gauges.models import Block, ImportedMaximum, SiteChange, Station
from rainportal.runs import kinds
from rainportal.runs.inputs import current_key, digest
from rainportal.runs.models import Adoption, Pulse, Standing, StationMark
from rainportal.runs.official import editions, sources

TELEMETRY_MIN = 2 * DAY_MIN
"""A record that has only grown, by no more than this, has had telemetry and not an import."""
DRY_WAIT = datetime.timedelta(days=1)
"""Dry steps matter only when they complete a year, so they are checked in one go."""
_LOCK = 0x7261696E01

_ENROL = """
INSERT INTO runs_standing (run_id, stale, due_at, changes, stations, series_of, has_neighbours)
SELECT run.id, false, %s, 0, opened.ids, opened.ids, true
FROM runs_run AS run,
    LATERAL (SELECT ARRAY(
        SELECT station_id FROM runs_runstation WHERE run_id = run.id ORDER BY subject DESC, station_id
    ) AS ids) AS opened
WHERE run.status = 'done' AND run.kind = ANY(%s) AND NOT EXISTS (SELECT FROM runs_standing WHERE run_id = run.id)
    -- Background runs outside any batch follow each import by themselves, and are soon pruned.
    AND (run.queue = 'interactive' OR run.batch_id IS NOT NULL)
"""


class _Sort(Enum):
    DRY = "dry telemetry"
    WET = "telemetry with rain"
    OTHER = "an import, a correction, an adoption or other details"
    PLACE = "new, moved, joined or deleted"


def notice() -> None:
    """Give each new result a standing, and make due the standings that a change may have touched."""
    repeatable = [kind for kind in map(kinds.get, kinds.names()) if kind.can_go_stale]
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_LOCK])
        cursor.execute(_ENROL, [timezone.now(), [kind.name for kind in repeatable]])
        _notice_versions({kind.name: kind.version for kind in repeatable})
        _notice_formulas()
        _notice_current("atlas")
        _notice_stations()


def version_changed_at() -> datetime.datetime | None:
    """When a method was last seen to have a new version."""
    return (
        Pulse.objects.filter(name__startswith="version ").order_by("-at").values_list("at", flat=True).first()
    )


def _notice_versions(versions: dict[str, int]) -> None:
    seen = dict(Pulse.objects.filter(name__startswith="version ").values_list("name", "value"))
    changed = [name for name, version in versions.items() if seen.get(f"version {name}") != str(version)]
    for name in changed:
        now = {"at": timezone.now(), "value": str(versions[name])}
        Pulse.objects.update_or_create(name=f"version {name}", defaults=now)
    if any(f"version {name}" in seen for name in changed):
        # All of them, since a run of any kind may rest on such a fit.
        _call_for_check(Q())


def _notice_formulas() -> None:
    """An edition also comes into force by the calendar, when nobody does anything."""
    if _are_others("formulas", [edition.pk for edition in editions.in_force().values()]):
        _call_for_check(Q(run__inputs__formulas__contains=[{"compared": False}]))


def _notice_current(kind: str) -> None:
    """Another run takes the current one's place without a change at any station that its users have read."""
    if _are_others(key := current_key(kind), [run.pk for run in sources.current_runs(kind)]):
        _call_for_check(Q(run__inputs__fits__contains=[{"key": key}]))


def _are_others(name: str, ids: Iterable[int]) -> bool:
    """Whether they differ from those at the last look."""
    now = digest(sorted(ids))
    seen = Pulse.objects.filter(name=name).values_list("value", flat=True).first()
    if differ := (seen or digest([])) != now:
        Pulse.objects.update_or_create(name=name, defaults={"at": timezone.now(), "value": now})
    return differ


def _notice_stations() -> None:
    now, successors, gone = _new_marks()
    before = StationMark.objects.in_bulk([*gone, *(mark.pk for mark in now)])
    touched: dict[_Sort, set[int]] = defaultdict(set)
    for mark in now:
        sort = _sort_of_change(before.get(mark.pk), mark)
        if sort in (_Sort.DRY, _Sort.WET):
            mark.changed_at = before[mark.pk].changed_at
        touched[sort].update(_with_successors(mark.pk, successors))
        if sort is _Sort.PLACE and mark.pk in before:
            touched[sort].update(_with_successors(_successor_in(before[mark.pk]), successors))
    for pk in gone:
        touched[_Sort.PLACE].update({pk, *_with_successors(_successor_in(before[pk]), successors)})
    fields = [field.name for field in StationMark._meta.concrete_fields if not field.primary_key]
    StationMark.objects.bulk_create(
        now, update_conflicts=True, unique_fields=["station_id"], update_fields=fields
    )
    StationMark.objects.filter(pk__in=gone).delete()
    if altered := touched[_Sort.OTHER] | touched[_Sort.PLACE]:
        StationMark.objects.filter(pk__in=altered).update(changed_at=timezone.now())
        which = Q(stations__overlap=list(altered))
        _call_for_check(which | Q(has_neighbours=True) if touched[_Sort.PLACE] else which)
    # A record that grows does not take back what made a run stale.
    for sort, wait in ((_Sort.WET, datetime.timedelta()), (_Sort.DRY, DRY_WAIT)):
        if touched[sort]:
            _call_for_check(Q(series_of__overlap=list(touched[sort]), stale=False), wait)


def _call_for_check(which: Q, wait: datetime.timedelta = datetime.timedelta()) -> None:
    Standing.objects.filter(which).update(
        due_at=Least("due_at", Value(timezone.now() + wait)), changes=F("changes") + 1
    )


def _sort_of_change(old: StationMark | None, new: StationMark) -> _Sort:
    if old is None or old.place != new.place:
        return _Sort.PLACE
    same_blocks = (old.details, old.contents) == (new.details, new.contents)
    if not same_blocks or new.length_min - old.length_min > TELEMETRY_MIN:
        return _Sort.OTHER
    return _Sort.DRY if math.isclose(old.total_mm, new.total_mm, rel_tol=0, abs_tol=1e-5) else _Sort.WET


def _new_marks() -> tuple[list[StationMark], dict[int, int | None], list[int]]:
    """Marks for the stations that differ from their old ones, every station's successor, and those deleted."""
    now, marks, successors = timezone.now(), [], {}
    seen = {row[0]: row[1:] for row in StationMark.objects.values_list("pk", "revision", "place", "details")}
    attached = _attached()
    for pk, revision, successor, lat, lon, synthetic, *rest in Station.objects.order_by().values_list(
        *("id", "revision", "successor", "lat", "lon", "synthetic"),
        *("elevation_m", "utc_offset_min", "day_close_hour", "closed_on"),
    ):
        successors[pk], place = successor, f"{successor or ''},{lat},{lon},{synthetic}"
        details = hashlib.sha256(str([rest, attached.get(pk)]).encode()).hexdigest()
        if seen.get(pk) != (revision, place, details):
            marks.append(StationMark(pk, revision, place, details, "", 0, 0.0, now, now))
    # The blocks may be newer than the revision. The next look then finds nothing but that, and calls it dry.
    _sum_up(marks)
    return marks, successors, [pk for pk in seen if pk not in successors]


def _attached() -> dict[int, list[object]]:
    """By station: the dates of its site changes, and its adopted fits."""
    attached: dict[int, list[object]] = defaultdict(list)
    for rows in (
        SiteChange.objects.order_by("date").values_list("station", "date"),
        Adoption.objects.filter(superseded_at=None).order_by("id").values_list("station", "run"),
    ):
        for station_id, value in rows:
            attached[station_id].append(value)
    return attached


def _sum_up(marks: Collection[StationMark]) -> None:
    """Rows are never altered and ids only rise, so their count and sum tell one set of them from another."""
    by_id = {mark.pk: mark for mark in marks}
    blocks = Block.objects.filter(series__station__in=by_id, current=True).values_list("series__station")
    for pk, count, ids, length_min, total_mm in blocks.annotate(
        Count("id"), Sum("id"), minutes=Sum(F("length") * F("series__step_min")), rain=Sum("total_mm")
    ):
        by_id[pk].contents, by_id[pk].length_min, by_id[pk].total_mm = f"{count},{ids}", length_min, total_mm
    maxima = (
        ImportedMaximum.objects.filter(station__in=by_id, retired_by=None).order_by().values_list("station")
    )
    for pk, count, ids in maxima.annotate(Count("id"), Sum("id")):
        by_id[pk].contents += f";{count},{ids}"


def _successor_in(mark: StationMark) -> int | None:
    return int(text) if (text := mark.place.partition(",")[0]) else None


def _with_successors(station_id: int | None, successors: dict[int, int | None]) -> Iterable[int]:
    line: list[int] = []
    while station_id is not None and station_id not in line:
        line.append(station_id)
        station_id = successors.get(station_id)
    return line
