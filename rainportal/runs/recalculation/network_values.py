"""Every station's design depth and length of record, from stored summaries."""

import datetime
import json
import math
import time
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from django.db.models import Count, Max, Min, QuerySet

from analysis.messages import Text
from rainportal.gauges.models import ImportedMaximum, Station, StoredSeries
from rainportal.gauges.models.observations import years_in
from rainportal.gauges.storage import joined
from rainportal.runs import kinds
from rainportal.runs.fits.design_values import DesignValue, design_values
from rainportal.runs.models import Run, Standing, Topic
from rainportal.runs.official import sources
from rainportal.runs.official.sources import any_of
from rainportal.runs.recalculation import events, summaries
from rainportal.runs.recalculation.summaries import Values

KIND = "frequency"
_INSTANT = datetime.timedelta(seconds=1)


class Record(NamedTuple):
    steps_min: list[int]
    first_year: int
    last_year: int
    years: float
    """With data: those of its fullest series, or of its imported annual maxima."""


def records() -> dict[int, Record]:
    """By station id, for those that have data. A record includes those of the station's predecessors."""
    return {pk: Record._make(value) for pk, value in summaries.read(_Records()).items()}


def depths(duration_min: int, return_period: float) -> dict[int, DesignValue]:
    """As `design_values` gives them for the whole network."""
    values = summaries.read(_Depths(duration_min, float(return_period)))
    # This changes with the clock and with every shower, so it is not stored.
    waiting = Standing.objects.filter(Standing.are_unchecked())
    unchecked = set(waiting.values_list("run", flat=True))
    return {
        pk: DesignValue(run, mm, choices, _reason(cause) if cause else None, run in unchecked, *rest)
        for pk, (run, mm, choices, cause, *rest) in values.items()
    }


@lru_cache(maxsize=20_000)
def _reason(stored: str) -> Text:
    """A new version of a method makes every fit stale, and making their reasons anew would slow each page."""
    return Text.from_json(json.loads(stored))


def keep_up(deadline: float = math.inf) -> None:
    """Do in the background what the next reader would have to."""
    summaries.forget_unused()
    for name in summaries.behind().order_by("bulletin").values_list("name", flat=True):
        _, *place = name.split()
        summaries.keep_up(_Depths(int(place[0]), float(place[1])) if place else _Records())
        if time.monotonic() > deadline:
            break


@dataclass(frozen=True)
class _Depths:
    duration_min: int
    return_period: float

    @property
    def name(self) -> str:
        return f"depths {self.duration_min} {self.return_period}"

    def changed_by(self, news: events.News) -> set[int] | None:
        if news.about(Topic.SETUP):
            return None
        changed = news.about(Topic.DETAILS, Topic.PLACE, Topic.GROUPS, Topic.RUN_DELETED)
        if runs := news.about(Topic.RUN_ENDED, Topic.STANDING):
            changed |= events.stations_of_runs(runs, [KIND, *sources.source_kinds()])
            pooled = [
                name for name in sources.source_kinds() if kinds.get(name).stations is kinds.Stations.MANY
            ]
            theirs = Run.objects.filter(any_of("id", runs), kind__in=pooled).values_list("kind", flat=True)
            changed.update(sources.in_force().filter(kind__in=set(theirs)).values_list("station", flat=True))
        return changed

    def compute(self, station_ids: Collection[int] | None) -> Values:
        return {
            pk: [
                *(one.latest_run_id, one.latest_mm, one.choices),
                json.dumps(one.stale_reason.to_json()) if one.stale_reason else None,
                *(one.adopted_run_id, one.adopted_mm, one.refit_run_id, one.refit_mm),
                *(one.scenario, one.adopted_scenario),
            ]
            for pk, one in design_values(KIND, self.duration_min, self.return_period, station_ids).items()
        }


class _Records:
    name = "records"

    def changed_by(self, news: events.News) -> set[int]:
        return events.with_successors(news.about(*events.OF_STATIONS))

    def compute(self, station_ids: Collection[int] | None) -> Values:
        def of_stations(rows: QuerySet[Any], column: str = "station_id") -> QuerySet[Any]:
            return rows if station_ids is None else rows.filter(any_of(column, station_ids))

        parts = defaultdict(list)
        series = of_stations(StoredSeries.objects.exclude(start=None))
        for pk, *row in series.values_list("station", "step_min", "start", "end", "known_steps"):
            parts[pk].append(_of_series(*row))
        maxima = of_stations(ImportedMaximum.objects.filter(retired_by=None)).order_by()
        by_duration = maxima.values_list("station", "duration_min")
        for pk, _duration, *span in by_duration.annotate(Min("year"), Max("year"), Count("year")):
            parts[pk].append(Record([], *span))
        successors = Station.objects.filter(pk__in=Station.objects.values("successor"))
        for station in of_stations(successors, "gauges_station.id"):
            parts[station.pk] = list(_with_predecessors(station))
        return {pk: list(_together(own)) for pk, own in parts.items() if own}


def _of_series(step_min: int, start: datetime.datetime, end: datetime.datetime, known_steps: int) -> Record:
    return Record([step_min], start.year, (end - _INSTANT).year, years_in(known_steps, step_min))


def _with_predecessors(station: Station) -> Iterator[Record]:
    for one in joined.series_of(station):
        yield _of_series(one.step_min, one.start, one.end, one.known_steps)
    maxima = ImportedMaximum.objects.filter(station__in=joined.lineage(station), retired_by=None)
    by_duration = maxima.order_by().values_list("duration_min")
    for _duration, *span in by_duration.annotate(Min("year"), Max("year"), Count("year", distinct=True)):
        yield Record([], *span)


def _together(parts: list[Record]) -> Record:
    steps, firsts, lasts, years = zip(*parts, strict=True)
    return Record([step for own in steps for step in own], min(firsts), max(lasts), max(years))
