"""A batch as a whole: how far it is, why runs failed, which values moved, and trying again."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Count, OuterRef, Q, Subquery

from analysis.messages import InputError, Text
from rainportal.gauges.models import Station
from rainportal.runs import kinds, queue
from rainportal.runs.fits.design_values import share_moved
from rainportal.runs.models import Batch, ParameterSet, Run
from rainportal.runs.official import sources

UNSUCCESSFUL = (Run.Status.FAILED, Run.Status.ERRORED)
LEAST_MOVE = 0.0005
"""Anything less shows as 0.0%."""


@dataclass(frozen=True)
class Progress:
    counts: dict[str, int]
    """By status, with every status."""

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def finished(self) -> int:
        return self.total - sum(self.counts[status] for status in Run.UNFINISHED)

    @property
    def ended(self) -> bool:
        return self.finished == self.total

    @property
    def without_result(self) -> int:
        return self.finished - self.counts[Run.Status.DONE]


@dataclass(frozen=True)
class Failure:
    """Runs that failed in the same words, but for names and numbers."""

    runs: list[Run]

    @property
    def example(self) -> Run:
        return self.runs[0]


@dataclass(frozen=True)
class Move:
    station: Station
    duration_min: int
    return_period: float
    before_run_id: int
    before_mm: float
    run_id: int
    depth_mm: float
    share: float
    adopted_mm: float | None
    kind: str = "frequency"

    @property
    def method(self) -> str:
        return kinds.title(self.kind)

    @property
    def percent(self) -> str:
        return f"{self.share:+.1%}"


def progress(batch: Batch) -> Progress:
    counts = dict(batch.runs.order_by().values_list("status").annotate(Count("id")))
    return Progress({status: counts.get(status, 0) for status in Run.Status.values})


def failures(batch: Batch) -> list[Failure]:
    """The commonest cause first."""
    by_cause = defaultdict(list)
    for run in Run.objects.listed().filter(batch=batch, status__in=UNSUCCESSFUL).order_by("id"):
        by_cause[run.kind, _wording(run.cause)].append(run)
    return sorted(map(Failure, by_cause.values()), key=lambda failure: -len(failure.runs))


@transaction.atomic
def retry(batch: Batch, author: str) -> Batch:
    """A new batch of the runs that gave no result, since a finished run never changes. Asking twice makes one."""
    batch = Batch.objects.select_for_update(no_key=True).get(pk=batch.pk)
    if earlier := Batch.objects.filter(retry_of=batch).first():
        return earlier
    state = progress(batch)
    if not state.ended:
        raise InputError("Batch {id} has not ended. Wait for it, or cancel it.", id=batch.pk)
    if not state.without_result:
        raise InputError("Every run of batch {id} is done, so there is nothing to retry.", id=batch.pk)
    runs = Run.objects.listed().filter(batch=batch).exclude(status=Run.Status.DONE).order_by("id")
    again = Batch.objects.create(requested_by=author, retry_of=batch, notify=batch.notify)
    queue.enqueue([queue.Request(run.kind, run.parameters, run.stations) for run in runs], author, again)
    return again


def moves(batch: Batch, most: int = 10) -> list[Move]:
    """Each station's design depth that moved most against the same fit before the batch, largest first."""
    done = Run.objects.filter(status=Run.Status.DONE)
    earlier = (
        done.filter(key=OuterRef("key"), finished_at__lt=batch.created_at)
        .order_by("-started_at")
        .values("id")[:1]
    )
    own = list(batch.runs.values_list("id", flat=True))
    fits = done.filter(Q(pk__in=own) | Q(made_for__in=own)).annotate(before=Subquery(earlier))
    pairs = {
        run_id: (before, kind) for run_id, before, kind in fits.values_list("id", "before", "kind") if before
    }
    depths = _depths([*pairs, *(before for before, _ in pairs.values())])
    largest: dict[int, tuple[float, float, int, tuple[int, int, float]]] = {}
    for run_id, (before, _) in pairs.items():
        for place, depth_mm in depths[run_id].items():
            share = share_moved(depths[before].get(place), depth_mm) or 0
            if abs(share) > largest.get(place[0], (LEAST_MOVE,))[0]:
                largest[place[0]] = abs(share), share, run_id, place
    top = sorted(largest.values(), reverse=True)[:most]
    found = Station.objects.in_bulk([place[0] for *_, place in top])
    adopted = {pk: one.run_id for pk, one in sources.adoptions(list(found)).items()}
    official_mm = sources.depths_mm(adopted, [place for *_, place in top if place[0] in adopted])
    # A kind that is no source of depths, such as an allocation, may have an adopted fit of its own.
    own_kind = {(one.station_id, one.kind): one.run_id for one in sources.in_force(list(found))}
    adopted_depths = _depths(
        [run_id for (_, kind), run_id in own_kind.items() if not sources.is_source(kind)]
    )
    return [
        Move(
            found[place[0]],
            *place[1:],
            before_run_id=pairs[run_id][0],
            before_mm=depths[pairs[run_id][0]][place],
            run_id=run_id,
            depth_mm=depths[run_id][place],
            share=share,
            adopted_mm=official_mm.get(place)
            or adopted_depths[own_kind.get((place[0], pairs[run_id][1]), 0)].get(place),
            kind=pairs[run_id][1],
        )
        for _, share, run_id, place in top
    ]


def _depths(run_ids: list[int]) -> dict[int, dict[Any, float]]:
    """By run, and then by station, duration and return period."""
    depths: dict[int, dict[Any, float]] = defaultdict(dict)
    sets = ParameterSet.objects.filter(run__in=run_ids)
    for run_id, station_id, duration, pairs in sets.values_list(
        "run", "station", "duration_min", "design_depths"
    ):
        depths[run_id] |= {(station_id, duration, period): mm for period, mm in pairs}
    return depths


def _wording(text: Text | None) -> tuple[object, ...]:
    if text is None:
        return ()
    return text.template, *(_wording(value) for value in text.values.values() if isinstance(value, Text))
