"""How the server is doing: its workers, its queues and its scheduler."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db.models import Count, Min
from django.utils import timezone

from analysis.messages import Text
from rainportal.embedded import disk
from rainportal.runs import broker
from rainportal.runs.models import Firing, Pulse, Run
from rainportal.runs.recalculation import staleness
from rainportal.runs.worker import background

MISSED_TICKS = 6
LOW_DISK_BYTES = 500 * 10**6


@dataclass(frozen=True)
class QueueState:
    name: str
    waiting: int
    running: int
    messages: int | None
    """In the broker, or None where it does not answer."""
    processes: int


@dataclass(frozen=True)
class Status:
    at: datetime.datetime
    broker_answers: bool
    workers: dict[str, dict[str, Any]]
    queues: list[QueueState]
    oldest_waiting: Run | None
    last_tick_at: datetime.datetime | None
    checks_due: int
    firings_waiting: int
    free_bytes: int | None = None
    """For the embedded database. None for an external one."""

    @property
    def free_gb(self) -> float | None:
        return None if self.free_bytes is None else self.free_bytes / 1e9

    @property
    def problems(self) -> list[Text]:
        return list(self._problems())

    def _problems(self) -> Iterator[Text]:
        if not self.broker_answers:
            yield Text("Redis does not answer. Runs are kept, and start when it does.")
        elif unserved := [queue.name for queue in self.queues if not queue.processes]:
            yield Text("No worker serves these queues: {queues}.", queues=unserved)
        if stalled := [name for name, worker in self.workers.items() if worker.get("stalled")]:
            yield Text("These workers take nothing although work is waiting: {workers}.", workers=stalled)
        if self.free_bytes is not None and self.free_bytes < LOW_DISK_BYTES:
            yield Text(
                "The database's disk is nearly full: {free:.0f} MB are left.", free=self.free_bytes / 1e6
            )
        silence = datetime.timedelta(seconds=max(MISSED_TICKS * settings.TICK_S, 60))
        if self.last_tick_at is None or self.at - self.last_tick_at > silence:
            yield Text("The scheduler is not ticking, so no schedule fires and no fit is marked as stale.")

    def to_json(self) -> dict[str, Any]:
        oldest = self.oldest_waiting
        return {
            "ok": not self.problems,
            "problems": [str(problem) for problem in self.problems],
            "broker_answers": self.broker_answers,
            "workers": [{"name": name, **details} for name, details in self.workers.items()],
            "queues": [vars(queue) for queue in self.queues],
            "oldest_waiting": oldest
            and {"id": oldest.pk, "kind": oldest.kind, "since": _iso(oldest.created_at)},
            "last_tick_at": self.last_tick_at and _iso(self.last_tick_at),
            "checks_due": self.checks_due,
            "firings_waiting": self.firings_waiting,
            "free_bytes": self.free_bytes,
        }


def current() -> Status:
    workers = dict(sorted(broker.workers().items()))
    unfinished = Run.objects.filter(status__in=Run.UNFINISHED).order_by()
    rows = unfinished.values_list("queue", "status").annotate(Count("id"))
    counts = {(name, status): count for name, status, count in rows}
    oldest = unfinished.filter(status=Run.Status.QUEUED).aggregate(id=Min("id"))["id"]
    return Status(
        at=timezone.now(),
        broker_answers=broker.answers(),
        workers=workers,
        queues=[
            QueueState(
                name,
                waiting=counts.get((name, Run.Status.QUEUED), 0),
                running=counts.get((name, Run.Status.RUNNING), 0),
                messages=broker.depth(name),
                processes=sum(worker["processes"] for worker in workers.values() if name in worker["queues"]),
            )
            for name in Run.Queue.values
        ],
        oldest_waiting=Run.objects.listed().filter(pk=oldest).first(),
        last_tick_at=Pulse.objects.filter(name=background.TICK).values_list("at", flat=True).first(),
        checks_due=staleness.due().count(),
        firings_waiting=Firing.objects.filter(finished_at=None).count(),
        free_bytes=disk.free_bytes(),
    )


def _iso(moment: datetime.datetime) -> str:
    return moment.isoformat(timespec="seconds")
