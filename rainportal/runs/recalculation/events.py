"""Reading what has changed. Each reader remembers the last bulletin that it has dealt with."""

import datetime
from collections import defaultdict
from dataclasses import dataclass, field

from django.db import connection
from django.utils import timezone

from rainportal.gauges.models import Station
from rainportal.runs.models import Bulletin, Event, Pulse, Run, RunStation, Topic
from rainportal.runs.official.sources import any_of

KEPT_FOR = datetime.timedelta(hours=1)
"""A reader that is further behind is told that everything has changed."""
OF_STATIONS = (Topic.VALUES, Topic.DETAILS, Topic.PLACE)
"""All that can alter what a run reads of a station."""

# One statement sees one moment. A run that is then neither running nor ended will read after these events.
_PUBLISH = """
WITH taken AS (DELETE FROM runs_event RETURNING topic, subject)
INSERT INTO runs_bulletin (topic, subjects, running, at)
SELECT topic, array_agg(DISTINCT subject), ARRAY(SELECT id FROM runs_run WHERE status = 'running'), %s
FROM taken GROUP BY topic
RETURNING id, topic, subjects
"""
_SINCE = """
SELECT id, topic, subjects FROM runs_bulletin WHERE id > %s
UNION ALL SELECT 0, topic, array_agg(DISTINCT subject) FROM runs_event GROUP BY topic
"""


@dataclass
class News:
    last_bulletin: int = 0
    subjects: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))

    def add(self, bulletin: int, topic: str, subjects: list[int]) -> None:
        self.last_bulletin = max(self.last_bulletin, bulletin)
        self.subjects[topic].update(subjects)

    def about(self, *topics: str) -> set[int]:
        return set[int]().union(*(self.subjects[topic] for topic in topics))

    @property
    def everything(self) -> bool:
        return bool(self.about(Topic.EVERYTHING))


def publish() -> News:
    """Turn the waiting events into bulletins. The caller holds a lock until it commits, which keeps their order."""
    return _read(News(), _PUBLISH, timezone.now())


def since(bulletin: int | None) -> News:
    """All that has been committed after a bulletin, published or not. With none, everything counts as changed."""
    if bulletin is None:
        last = Bulletin.objects.order_by("-id").values_list("id", flat=True).first()
        news = News()
        news.add(last or 0, Topic.EVERYTHING, [0])
        return news
    return _read(News(bulletin), _SINCE, bulletin)


def unread_by(reader: str) -> News:
    """Everything counts as changed once a day, for the rules that go by the calendar."""
    seen = Pulse.objects.filter(name=f"read by {reader}", at__gt=timezone.now() - datetime.timedelta(days=1))
    bulletin = seen.values_list("value", flat=True).first()
    return since(None if bulletin is None else int(bulletin))


def mark_read(reader: str, news: News) -> None:
    name, value = f"read by {reader}", str(news.last_bulletin)
    if news.everything:
        Pulse.objects.update_or_create(name=name, defaults={"at": timezone.now(), "value": value})
    elif any(news.subjects.values()):
        Pulse.objects.filter(name=name).update(value=value)


def forget_old() -> None:
    """The last of the old bulletins stays, and says that everything has changed."""
    old = Bulletin.objects.filter(at__lt=timezone.now() - KEPT_FOR).order_by("-id")
    if last := old.exclude(topic=Topic.EVERYTHING).values_list("id", flat=True).first():
        Bulletin.objects.filter(pk=last).update(
            topic=Topic.EVERYTHING, subjects=[0], running=_still_running(last)
        )
        Bulletin.objects.filter(pk__lt=last).delete()


def _still_running(bulletin: int) -> list[int]:
    """Those that had begun by then, and whose end has not been published."""
    begun = {
        pk
        for ids in Bulletin.objects.filter(pk__lte=bulletin).values_list("running", flat=True)
        for pk in ids
    }
    # In this order, so that a run which ends in between is seen as one or the other.
    running = set(Run.objects.filter(status=Run.Status.RUNNING).values_list("id", flat=True))
    ended = set(Event.objects.filter(topic=Topic.RUN_ENDED).values_list("subject", flat=True))
    return sorted(begun & (running | ended))


def with_successors(station_ids: set[int]) -> set[int]:
    """These, and the stations whose records include theirs."""
    found, newest = set(station_ids), station_ids
    while newest:
        joined = Station.objects.filter(any_of("id", newest), successor__isnull=False).order_by()
        newest = set(joined.values_list("successor", flat=True)) - found
        found |= newest
    return found


def stations_of_runs(run_ids: set[int], kinds: list[str]) -> set[int]:
    """The subjects of those among the runs that are of these kinds."""
    if not run_ids:
        return set()
    links = RunStation.objects.filter(any_of("run_id", run_ids), subject=True, run__kind__in=kinds)
    return set(links.order_by().values_list("station", flat=True))


def _read(news: News, query: str, argument: int | datetime.datetime) -> News:
    with connection.cursor() as cursor:
        cursor.execute(query, [argument])
        for row in cursor.fetchall():
            news.add(*row)
    return news
