"""Noticing a worker that is alive but takes no work."""

import os
import time
from collections.abc import Sequence
from multiprocessing.sharedctypes import RawArray, RawValue

import psutil
import redis
from django.conf import settings

from rainportal.runs import broker

_MOST_PROCESSES = 1024


class Activity:
    """What a worker's processes are doing. Make it before they fork.

    They write it in shared memory, since Celery's own count stands still if its loop does.
    """

    def __init__(self) -> None:
        self._busy = RawArray("q", _MOST_PROCESSES)
        self._moved_at = RawValue("d", time.monotonic())

    def note(self, place: int, *, busy: bool) -> None:
        self._busy[place % _MOST_PROCESSES] = os.getpid() if busy else 0
        self.restart_clock()

    def restart_clock(self) -> None:
        self._moved_at.value = time.monotonic()

    def is_stalled(self, queues: Sequence[str], processes: int) -> bool:
        """Whether messages have waited all this time beside a free process. Ask every few seconds."""
        busy = sum(1 for pid in self._busy if pid and psutil.pid_exists(pid))
        if busy >= processes or not any(map(broker.depth, queues)):
            self.restart_clock()
        return bool(time.monotonic() - self._moved_at.value > settings.WORKER_STALL_S)


class Watch:
    """Tells whoever started a worker when to replace it: it says that it is stalled, or has fallen silent."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._heard_at: float | None = None

    def __call__(self) -> str | None:
        try:
            details = broker.worker(self._name)
        except redis.RedisError:
            # No worker could be heard now, so its silence counts only from Redis's return.
            self._heard_at = self._heard_at and time.monotonic()
            return None
        if details and details.get("stalled"):
            return self._give_up("it took nothing while its queue waited")
        if details:
            self._heard_at = time.monotonic()
        elif self._heard_at and time.monotonic() - self._heard_at > settings.WORKER_STALL_S:
            return self._give_up("it fell silent")
        return None

    def _give_up(self, reason: str) -> str:
        self._heard_at = None
        broker.withdraw_worker(self._name)
        return reason
