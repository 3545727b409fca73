"""Which runs a person may start, cancel, retry and verify."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest

from analysis.messages import InputError, Text
from rainportal.access import audit, rights, rules
from rainportal.access.rights import RefusedError
from rainportal.gauges.models import Station
from rainportal.runs import kinds, queue
from rainportal.runs.kinds import Stations
from rainportal.runs.models import Run, RunStation

MOST_RUNS = 5000
MOST_POOLED = 2000
"""The stations of one run that takes many."""


def require_runs(request: HttpRequest, runs: QuerySet[Run]) -> None:
    """A run goes with its stations. One that has none, such as an upload, belongs to whoever asked for it."""
    subjects = RunStation.objects.filter(run__in=runs, subject=True)
    rules.require_stations(request, Station.objects.filter(pk__in=subjects.values("station")).only("code"))
    caller = rights.of_request(request)
    others = runs.exclude(pk__in=subjects.values("run")).exclude(requested_by=caller.name)
    if not caller.all_stations and others.exists():
        raise RefusedError(Text("This run has no station, and someone else asked for it."))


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
