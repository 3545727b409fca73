"""Which runs a person may start, cancel, retry and verify."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from analysis.messages import InputError, Text
from rainportal.access import audit, rights, rules
from rainportal.access.rights import RefusedError, Rights
from rainportal.gauges.models import Station
from rainportal.runs import kinds, queue
from rainportal.runs.kinds import Stations
from rainportal.runs.models import Run, RunStation

MOST_RUNS = 5000
MOST_POOLED = 2000
"""The stations of one run that takes many."""


def require_runs(request: HttpRequest, runs: QuerySet[Run]) -> None:
    """A run goes with its stations. One that has none, such as an upload, belongs to whoever asked for it."""
    rules.require_stations(request, _subjects(runs))
    if _has_anothers_loose_run(rights.of_request(request), runs):
        raise RefusedError(Text("This run has no station, and someone else asked for it."))


def may_change_runs(caller: Rights, runs: QuerySet[Run]) -> bool:
    """Whether `require_runs` would let them, for a page that offers a button."""
    if caller.all_stations or not caller.change:
        return caller.change
    return all(map(caller.covers, _subjects(runs))) and not _has_anothers_loose_run(caller, runs)


def _subjects(runs: QuerySet[Run]) -> QuerySet[Station]:
    links = RunStation.objects.filter(run__in=runs, subject=True)
    return Station.objects.filter(pk__in=links.values("station")).only("code")


def _has_anothers_loose_run(caller: Rights, runs: QuerySet[Run]) -> bool:
    with_station = RunStation.objects.filter(run__in=runs, subject=True).values("run")
    return (
        not caller.all_stations
        and runs.exclude(pk__in=with_station).exclude(requested_by=caller.name).exists()
    )


def submit(
    request: HttpRequest, kind: str, stations: Sequence[Station], parameters: Mapping[str, Any]
) -> list[Run]:
    """`queue.submit`, for a person's request: within their groups, and within what one request may ask for."""
    rules.require_stations(request, stations)
    most = MOST_POOLED if kinds.get(kind).stations is Stations.MANY else MOST_RUNS
    if (count := len({station.pk for station in stations})) > most:
        raise InputError(
            "One request for {kind} takes at most {limit} stations, and this has {count}.",
            kind=kind,
            limit=most,
            count=count,
        )
    runs = queue.submit(kind, stations, parameters, request.user.get_username())
    audit.note(
        request, f"{kind}: batch {runs[0].batch_id}." if runs[0].batch_id else f"{kind}: run {runs[0].pk}."
    )
    if kinds.get(kind).writes:
        # Whether anything is stored is for the worker to say, in an entry of its own.
        audit.draft(request).outcome = audit.Outcome.QUEUED
    return runs
