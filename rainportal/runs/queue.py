"""Asking for runs, and calling them off."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.db.models.functions import Now

from analysis.messages import InputError
from rainportal.gauges.models import Basin, Station
from rainportal.runs import broker, kinds
from rainportal.runs.inputs import run_key
from rainportal.runs.kinds import Basins, Stations
from rainportal.runs.models import Batch, Run, RunStation
from rainportal.runs.official import standard
from rainportal.runs.parameters import as_asked


@dataclass(frozen=True)
class Request:
    """One run to be: valid parameters with their defaults filled in, and its stations."""

    kind: str
    parameters: dict[str, Any]
    stations: Sequence[Station]
    asked: dict[str, str] | None = None

    @property
    def key(self) -> str:
        return run_key(self.kind, [station.pk for station in self.stations], self.parameters)


def submit(kind: str, stations: Sequence[Station], parameters: Mapping[str, Any], author: str) -> list[Run]:
    """Store and queue the runs. Several make a batch, which waits in a queue of its own."""
    asked = as_asked(kinds.get(kind).parameters, parameters)
    requests = [replace(request, asked=asked) for request in plan(kind, stations, parameters)]
    with transaction.atomic():
        return enqueue(
            requests, author, Batch.objects.create(requested_by=author) if len(requests) > 1 else None
        )


def plan(kind: str, stations: Sequence[Station], parameters: Mapping[str, Any]) -> list[Request]:
    """Fill the parameters in from the standard, validate them, and share the stations out as the kind asks."""
    wanted = kinds.get(kind)
    stations = list({station.pk: station for station in stations}.values())
    filled = standard.filled(wanted.parameters, parameters, [station.pk for station in stations])
    if stations and not (stations := suited(wanted, stations)):
        if wanted.basins is Basins.WHOLE_ONLY:
            raise InputError("A {kind} run needs a whole basin.", kind=kind)
        raise InputError("A {kind} run needs gauges. A basin's rain is derived from them.", kind=kind)
    if wanted.stations is Stations.NONE and stations:
        raise InputError("A {kind} run takes no station.", kind=kind)
    if wanted.stations in (Stations.ONE, Stations.MANY) and not stations:
        raise InputError("A {kind} run needs a station. Name one, or a group.", kind=kind)
    if wanted.stations is Stations.MANY and len({station.synthetic for station in stations}) > 1:
        raise InputError(
            "Synthetic and real stations cannot be analysed together. Name a group, or remove the sample network."
        )
    if wanted.stations is Stations.MANY or not stations:
        return [Request(kind, filled[None], stations)]
    return [Request(kind, filled.get(station.pk, filled[None]), [station]) for station in stations]


def suited(kind: kinds.Kind[Any], stations: Sequence[Station]) -> list[Station]:
    """Those of the stations that the kind takes together."""
    if kind.basins is Basins.WHOLE_ONLY:
        wholes = set(Basin.objects.filter(definition__station=F("station")).values_list("pk", flat=True))
        return [station for station in stations if station.pk in wholes]
    pooled = kind.basins is Basins.ALONE and kind.stations is Stations.MANY and len(stations) > 1
    return [s for s in stations if not (s.is_basin and (pooled or kind.basins is Basins.NEVER))]


@transaction.atomic
def enqueue(
    requests: Sequence[Request], author: str, batch: Batch | None = None, *, background: bool = False
) -> list[Run]:
    """A batch, and other `background` work that nobody waits for, leaves the interactive queue free."""
    runs = Run.objects.bulk_create(
        Run(
            kind=request.kind,
            parameters=request.parameters,
            asked=request.asked,
            seed=request.parameters.get("seed", 0),
            key=request.key,
            requested_by=author,
            batch=batch,
            queue=Run.Queue.BATCH if batch or background else Run.Queue.INTERACTIVE,
        )
        for request in requests
    )
    RunStation.objects.bulk_create(
        RunStation(run=run, station=station)
        for run, request in zip(runs, requests, strict=True)
        for station in request.stations
    )
    transaction.on_commit(lambda: send((run.pk, run.queue) for run in runs))
    return runs


def send(runs: Iterable[tuple[int, str]]) -> None:
    if waiting := list(runs):
        Run.objects.filter(pk__in=broker.send(waiting), status=Run.Status.QUEUED).update(sent_at=Now())


def cancel(runs: QuerySet[Run]) -> int:
    """Cancel those that have not finished. A worker that has one learns of it at its next heartbeat."""
    return runs.filter(status__in=Run.UNFINISHED).update(status=Run.Status.CANCELLED, finished_at=Now())
