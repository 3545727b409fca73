"""Gives each new result its `Standing`. It needs no check if nothing that it read has changed since it began.

This is a short cut through `StalenessCheck`, and only ever says "current". Whatever it cannot prove is checked.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db import connection
from django.utils import timezone

from rainportal.runs.fits.staleness_check import Staleness
from rainportal.runs.inputs import current_key
from rainportal.runs.models import Bulletin, Run, Standing, Topic
from rainportal.runs.official.sources import any_of
from rainportal.runs.recalculation import events
from rainportal.runs.recalculation.events import News

_LACKS_A_STANDING = """
run.status = 'done' AND run.kind = ANY(%(kinds)s) AND NOT EXISTS (SELECT FROM runs_standing WHERE run_id = run.id)
-- Background runs outside any batch follow each import by themselves, and are soon pruned.
AND (run.queue = 'interactive' OR run.batch_id IS NOT NULL)
"""
_DUE = f"""
INSERT INTO runs_standing (run_id, stale, due_at, changes, stations, series_of, has_neighbours)
SELECT run.id, false, %(now)s, 1, opened.ids, opened.ids, true
FROM runs_run AS run,
    LATERAL (SELECT ARRAY(
        SELECT station_id FROM runs_runstation WHERE run_id = run.id ORDER BY subject DESC, station_id
    ) AS ids) AS opened
WHERE {_LACKS_A_STANDING} AND (%(all)s OR run.id = ANY(%(ids)s))
"""
# PostgreSQL picks the ids out of the inputs, which list every block of every neighbour.
_FINISHED = f"""
SELECT run.id, json_build_object(
    'kind', run.kind,
    'method_version', run.method_version,
    'read_by', CASE
        WHEN run.claim IS NOT NULL THEN run.id
        -- A worker that was given up for lost may go on making fits while its run is not marked as running.
        ELSE (
            SELECT id FROM runs_run
            WHERE id = run.made_for_id AND attempts = 1 AND status IN ('running', 'done', 'failed')
        ) END,
    'subjects', ARRAY(SELECT station_id FROM runs_runstation WHERE run_id = run.id AND subject ORDER BY 1),
    'stations', jsonb_path_query_array(inputs.whole, '$.gauges[*].id'),
    'series_of', jsonb_path_query_array(inputs.whole, '$.gauges[*] ? (exists(@.blocks.*[0] ? (@ != null))).id'),
    'basins', jsonb_path_query_array(inputs.whole, '$.gauges[*] ? (exists(@.basin.definition)).id'),
    'reaches_km', jsonb_path_query_array(inputs.whole, '$.neighbourhoods[*].within_km'),
    'rest', inputs.whole - 'gauges' - 'neighbourhoods'
)::text
FROM runs_run AS run, LATERAL (SELECT run.inputs || '{{}}' AS whole OFFSET 0) AS inputs
WHERE {_LACKS_A_STANDING} AND run.id = ANY(%(ids)s) AND run.inputs ? 'gauges'
"""
_KNOWN_INPUTS = {"fits", "not_adopted", "failed_fits", "formulas"}
"""A run with any other input is checked."""


@dataclass(frozen=True)
class _Finished:
    kind: str
    method_version: int
    read_by: int | None
    """The run that was marked as running for all the time in which this one's data was read."""
    subjects: list[int]
    stations: list[int]
    series_of: list[int]
    basins: list[int]
    reaches_km: list[float]
    rest: dict[str, Any]


def give(news: News, versions: Mapping[str, int], current_atlases: Collection[int]) -> None:
    """For the runs whose end is in the news. The standings of older runs must already allow for that news."""
    ended = news.about(Topic.RUN_ENDED)
    if not ended and not news.everything:
        return
    asked: dict[str, Any] = {
        "kinds": list(versions),
        "ids": list(ended),
        "all": news.everything,
        "now": timezone.now(),
    }
    with connection.cursor() as cursor:
        if not news.everything:
            cursor.execute(_FINISHED, asked)
            runs = {pk: _Finished(**json.loads(found)) for pk, found in cursor.fetchall()}
            of_this_version = {
                pk: run for pk, run in runs.items() if run.method_version == versions[run.kind]
            }
            _store(runs, _with_current_fits(_undisturbed(of_this_version, news), current_atlases))
        cursor.execute(_DUE, asked)


def _undisturbed(runs: Mapping[int, _Finished], news: News) -> dict[int, _Finished]:
    readers = {run.read_by for run in runs.values() if run.read_by}
    meanwhile: dict[int, News] = defaultdict(News)
    bulletins = Bulletin.objects.filter(
        topic__in=[*events.OF_STATIONS, Topic.EVERYTHING], running__overlap=list(readers)
    )
    for running, bulletin, topic, subjects in (
        bulletins.values_list("running", "id", "topic", "subjects") if readers else ()
    ):
        for pk in readers.intersection(running):
            meanwhile[pk].add(bulletin, topic, subjects)

    @cache
    def changed(reader: int | None) -> set[int]:
        return events.with_successors((meanwhile[reader] if reader else news).about(*events.OF_STATIONS))

    def is_undisturbed(run: _Finished, reader: int | None) -> bool:
        heard = meanwhile[reader] if reader else news
        # The gauges of a basin may be those of a group.
        around = run.reaches_km and (run.basins or heard.about(Topic.PLACE))
        return not (heard.everything or around) and changed(reader).isdisjoint(run.stations)

    return {
        pk: run
        for pk, run in runs.items()
        if run.read_by
        and _KNOWN_INPUTS.issuperset(name for name, value in run.rest.items() if value)
        and all(used["compared"] for used in run.rest.get("formulas", []))
        and is_undisturbed(run, None)
        and (run.read_by not in meanwhile or is_undisturbed(run, run.read_by))
    }


def _with_current_fits(
    runs: Mapping[int, _Finished], current_atlases: Collection[int]
) -> dict[int, Staleness]:
    fit_ids = {used["run"] for run in runs.values() for used in run.rest["fits"]}
    fits = Run.objects.filter(any_of("id", fit_ids)).order_by().values_list("id", "key", "kind")
    keys = {pk: (key, kind) for pk, key, kind in fits}
    checked = Standing.objects.filter(any_of("run_id", fit_ids), stale=False, due_at=None)
    verdicts: dict[int, Staleness | None] = {one.pk: Staleness.stored(one) for one in checked}

    def verdict(pk: int) -> Staleness | None:
        if pk not in verdicts:
            verdicts[pk] = judge(runs[pk]) if pk in runs else None
        return verdicts[pk]

    def judge(run: _Finished) -> Staleness | None:
        own = Staleness(None, set(run.stations), set(run.series_of), bool(run.reaches_km))
        own.reach_km = max(run.reaches_km, default=0)
        for used in run.rest["fits"]:
            key, kind = keys[used["run"]]
            if used["key"] == key:
                if not (under := verdict(used["run"])):
                    return None
                own.include(under)
            elif used["key"] == current_key(kind) and used["run"] not in current_atlases:
                return None
        return own

    return {pk: found for pk in runs if (found := verdict(pk))}


def _store(runs: Mapping[int, _Finished], verdicts: Mapping[int, Staleness]) -> None:
    now = timezone.now()
    Standing.objects.bulk_create(
        Standing(run_id=pk, checked_at=now, **verdict.columns(runs[pk].subjects))
        for pk, verdict in verdicts.items()
    )
