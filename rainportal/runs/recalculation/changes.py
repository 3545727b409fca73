"""Notices what has changed in the network, without reading a series, and calls for the checks that follow."""

import datetime
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from enum import Enum

import numpy as np
from django.db import connection, transaction
from django.db.models import F, Q, Value
from django.db.models.expressions import RawSQL
from django.db.models.functions import Least
from django.utils import timezone

from analysis.distance import great_circle_km
from analysis.series import DAY_MIN
from rainportal import __version__
from rainportal.gauges.models import Group, Station
from rainportal.runs import kinds
from rainportal.runs.inputs import current_key, digest
from rainportal.runs.models import Event, Pulse, Standing, StationMark, Topic
from rainportal.runs.official import editions, sources
from rainportal.runs.official.sources import any_of
from rainportal.runs.recalculation import events, first_standing, marks
from rainportal.runs.recalculation.events import News

TELEMETRY_MIN = 2 * DAY_MIN
"""A record that has only grown, by no more than this, has had telemetry and not an import."""
DRY_WAIT = datetime.timedelta(days=1)
"""Dry steps matter only when they complete a year, so they are checked in one go."""
_LOCK = 0x7261696E01
_MANY_PLACES = 200
_ROUNDING_KM = 0.001


class _Sort(Enum):
    DRY = "dry telemetry"
    WET = "telemetry with rain"
    OTHER = "an import, a correction, an adoption or other details"
    PLACE = "new, moved, joined or deleted"


def notice() -> None:
    """Make due the standings that a change may have touched, and give each new result a standing."""
    versions = {kind.name: kind.version for kind in map(kinds.get, kinds.names()) if kind.can_go_stale}
    with transaction.atomic(), connection.cursor() as cursor:
        # PostgreSQL overrates the work of `_having`, and might spend longer compiling it than doing it.
        cursor.execute("SELECT pg_advisory_xact_lock(%s), set_config('jit', 'off', true)", [_LOCK])
        _notice_versions(versions)
        news = events.publish()
        _notice_formulas(news)
        atlases = _notice_current("atlas")
        _notice_stations(news)
        first_standing.give(news, versions, atlases)
        events.forget_old()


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
    if _are_others("release", [__version__]) or changed:
        Event.objects.create(topic=Topic.EVERYTHING, subject=0)


def _notice_formulas(news: News) -> None:
    """An edition also comes into force by the calendar, when nobody does anything."""
    in_force, resting = editions.in_force(), Q(run__inputs__formulas__contains=[{"compared": False}])
    # A zone finds its stations by a group's name or a station's code, so there a new name matters.
    named = [
        *Group.objects.filter(name__in=in_force).values_list(Value("group"), "id", "name"),
        *Station.objects.filter(code__in=in_force).values_list(Value("station"), "id", "code"),
    ]
    if _are_others("formulas", map(str, [*(edition.pk for edition in in_force.values()), *named])):
        _call_for_check(resting)
    elif in_force and (regrouped := news.about(Topic.GROUPS)):
        _call_for_check(_having("stations", regrouped) & resting)


def _notice_current(kind: str) -> list[int]:
    """Another run takes the current one's place without a change at any station that its users have read."""
    current = [run.pk for run in sources.current_runs(kind)]
    if _are_others(key := current_key(kind), current):
        _call_for_check(Q(run__inputs__fits__contains=[{"key": key}]))
    return current


def _are_others(name: str, ids: Iterable[int] | Iterable[str]) -> bool:
    """Whether they differ from those at the last look."""
    now = digest(sorted(ids))
    seen = Pulse.objects.filter(name=name).values_list("value", flat=True).first()
    if differ := (seen or digest([])) != now:
        Pulse.objects.update_or_create(name=name, defaults={"at": timezone.now(), "value": now})
    return differ


def _notice_stations(news: News) -> None:
    ids = news.about(*events.OF_STATIONS)
    if news.everything:
        ids.update(
            Station.objects.values_list("pk", flat=True), StationMark.objects.values_list("pk", flat=True)
        )
    if not ids:
        return
    before = {mark.pk: mark for mark in StationMark.objects.filter(any_of("station_id", ids))}
    now = marks.of(ids)
    touched: dict[_Sort, set[int]] = defaultdict(set)
    for pk in ids:
        if sort := _sort_of_change(pk, before.get(pk), now.get(pk), news):
            touched[sort].add(pk)
    marks.store([now[pk] for of_sort in touched.values() for pk in of_sort if pk in now], gone=ids - set(now))
    placed = [mark for pk in touched[_Sort.PLACE] for mark in (before.get(pk), now.get(pk)) if mark]
    successors = set(filter(None, map(marks.successor_in, placed)))
    if altered := events.with_successors(touched[_Sort.OTHER] | touched[_Sort.PLACE] | successors):
        StationMark.objects.filter(any_of("station_id", altered)).update(changed_at=timezone.now())
        _call_for_check(_having("stations", altered) | _within_reach_of(placed))
    # A record that grows does not take back what made a run stale, but a check under way may find it current.
    may_be_current = Q(stale=False) | Q(due_at__isnull=False)
    for sort, wait in ((_Sort.WET, datetime.timedelta()), (_Sort.DRY, DRY_WAIT)):
        if grown := events.with_successors(touched[sort]):
            _call_for_check(_having("series_of", grown) & may_be_current, wait)


def _having(column: str, station_ids: Collection[int]) -> Q:
    """The standings that list any of these stations. `&&` would compare each with every one, row by row."""
    found = RawSQL(
        "SELECT standing.run_id FROM unnest(%s::bigint[]) AS one, LATERAL ("
        f"SELECT run_id FROM runs_standing WHERE stations @> ARRAY[one] AND one = ANY({column}) OFFSET 0"
        ") AS standing",
        [list(station_ids)],
    )
    return Q(pk__in=found)


def _within_reach_of(placed: Collection[StationMark]) -> Q:
    """The standings that may have gained or lost a neighbour at these places."""
    if not placed:
        return Q()
    which, places = Q(reach_km=None), {place for mark in placed if (place := marks.place_in(mark))}
    if len(places) > _MANY_PLACES:
        return Q(has_neighbours=True)
    reaches = Standing.objects.filter(has_neighbours=True, reach_km__isnull=False).order_by()
    if places and (reaches_km := set(reaches.values_list("reach_km", flat=True).distinct())):
        located = Station.objects.filter(lat__isnull=False, lon__isnull=False).order_by()
        ids, lat, lon = np.array(located.values_list("id", "lat", "lon"), dtype=float).reshape(-1, 3).T
        km = np.min([great_circle_km(*place, lat, lon) for place in places], axis=0)
        for reach_km in reaches_km:
            near = ids[km - _ROUNDING_KM <= reach_km].astype(int).tolist()
            which |= Q(reach_km=reach_km) & _having("stations", near)
    return Q(has_neighbours=True) & which


def _call_for_check(which: Q, wait: datetime.timedelta = datetime.timedelta()) -> None:
    Standing.objects.filter(which).update(
        due_at=Least("due_at", Value(timezone.now() + wait)), changes=F("changes") + 1
    )


def _sort_of_change(pk: int, old: StationMark | None, new: StationMark | None, news: News) -> _Sort | None:
    """An event counts even where the change has been taken back, since a check may have come in between."""
    if old is None or new is None or old.place != new.place or pk in news.subjects[Topic.PLACE]:
        return _Sort.PLACE
    same_blocks = (old.details, old.contents) == (new.details, new.contents)
    if (
        not same_blocks
        or new.length_min - old.length_min > TELEMETRY_MIN
        or pk in news.subjects[Topic.DETAILS]
    ):
        return _Sort.OTHER
    if (old.revision, old.length_min) == (new.revision, new.length_min):
        return None
    new.changed_at = old.changed_at
    return _Sort.DRY if math.isclose(old.total_mm, new.total_mm, rel_tol=0, abs_tol=1e-5) else _Sort.WET
