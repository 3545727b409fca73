"""Keeps a value for every station, and works out again only those that the events may have changed.

A reader adds the changes that are not stored yet, so it never gets an old value, even with no worker running.
"""

import datetime
import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from django.db import OperationalError, connection, transaction
from django.db.models import Max, Q, QuerySet
from django.utils import timezone

from rainportal import __version__
from rainportal.runs.models import Bulletin, Summary
from rainportal.runs.recalculation import events

KEPT_FOR = datetime.timedelta(days=90)
"""After it was last asked for."""

Values = dict[int, list[Any]]
"""By station id, in JSON's own types."""

_READ = """
SELECT bulletin, release, asked_on, (
    SELECT '[' || string_agg(station_id || ',' || value, ',') || ']'
    FROM runs_summaryvalue WHERE summary_id = name
) FROM runs_summary WHERE name = %s
"""
_STORE = """
INSERT INTO runs_summaryvalue AS kept (summary_id, station_id, value)
SELECT %s, key::bigint, value::text FROM json_each(%s::json)
ON CONFLICT (summary_id, station_id) DO UPDATE SET value = excluded.value WHERE kept.value <> excluded.value
"""
_DELETE = """
DELETE FROM runs_summaryvalue WHERE summary_id = %(name)s
    AND (%(all)s OR station_id = ANY(%(changed)s::bigint[])) AND station_id NOT IN (SELECT unnest(%(kept)s::bigint[]))
"""


class Subject(Protocol):
    @property
    def name(self) -> str: ...

    def changed_by(self, news: events.News) -> set[int] | None:
        """The stations whose value may be another now. None for all."""

    def compute(self, station_ids: Collection[int] | None) -> Values: ...


def read(subject: Subject) -> Values:
    with connection.cursor() as cursor:
        cursor.execute(_READ, [subject.name])
        bulletin, release, asked_on, text = cursor.fetchone() or (None, "", None, None)
    if asked_on != timezone.localdate():
        with _if_possible():
            Summary.objects.update_or_create(name=subject.name, defaults={"asked_on": timezone.localdate()})
    changed, fresh = _catch_up(subject, bulletin, release)
    if changed is None:
        return fresh
    in_turn = json.loads(text or "[]")
    values: Values = dict(zip(in_turn[::2], in_turn[1::2], strict=True))
    for pk in changed:
        values.pop(pk, None)
    return values | fresh


def behind() -> QuerySet[Summary]:
    last = Bulletin.objects.aggregate(last=Max("id"))["last"] or 0
    return Summary.objects.filter(Q(bulletin=None) | Q(bulletin__lt=last))


def keep_up(subject: Subject) -> None:
    if stored := Summary.objects.filter(name=subject.name).values_list("bulletin", "release").first():
        _catch_up(subject, *stored)


def forget_unused() -> None:
    Summary.objects.filter(asked_on__lt=timezone.localdate() - KEPT_FOR).delete()


def _catch_up(subject: Subject, bulletin: int | None, release: str) -> tuple[set[int] | None, Values]:
    """The news is read first, so a change that the values miss is still news for the next reader."""
    news = events.since(bulletin if release == __version__ else None)
    changed = None if news.everything else subject.changed_by(news)
    fresh = {} if changed == set() else subject.compute(changed)
    if (news.last_bulletin, __version__) != (bulletin, release):
        as_read = Summary.objects.filter(name=subject.name, bulletin=bulletin, release=release)
        with _if_possible():
            # Of two who have done the same work, the first stores it.
            if as_read.update(bulletin=news.last_bulletin, release=__version__):
                _store(subject.name, changed, fresh)
    return changed, fresh


@contextmanager
def _if_possible() -> Iterator[None]:
    """A page can be shown on a full disk too."""
    with suppress(OperationalError), transaction.atomic():
        yield


def _store(name: str, changed: set[int] | None, fresh: Mapping[int, list[Any]]) -> None:
    if changed != set():
        with connection.cursor() as cursor:
            which: dict[str, Any] = {
                "all": changed is None,
                "changed": list(changed or ()),
                "kept": list(fresh),
            }
            cursor.execute(_DELETE, {"name": name, **which})
            cursor.execute(_STORE, [name, json.dumps(fresh, separators=(",", ":"))])
