"""The background work: what the tick does itself, and what it leaves to a worker of the batch queue."""

import time
from contextlib import suppress

from django.db import Error, connection
from django.utils import timezone

from rainportal.runs import broker
from rainportal.runs.models import Pulse, Run
from rainportal.runs.recalculation import (
    basins,
    changes,
    mail,
    network_values,
    schedules,
    staleness,
    summaries,
)
from rainportal.runs.worker import verification_requests

TICK = "tick"
SLICE_S = 30
"""After this long a worker goes back to its queue, and the next tick sends for the rest."""
_LOCK = 0x7261696E02


def tick() -> None:
    """It reads no series. What it finds is kept in rows, so a lost message only delays the work."""
    Pulse.objects.update_or_create(name=TICK, defaults={"at": timezone.now()})
    schedules.fire_due(timezone.now())
    verification_requests.sweep()
    changes.notice()
    basins.follow_gauges()
    if schedules.has_work() or staleness.due().exists() or mail.due().exists() or summaries.behind().exists():
        broker.send_once("rainportal.upkeep", Run.Queue.BATCH)


def work() -> None:
    """One worker at a time does this. Its lock goes with its connection, should it die."""
    broker.received("rainportal.upkeep")
    if not _ask("pg_try_advisory_lock"):
        return
    try:
        deadline = time.monotonic() + SLICE_S
        changes.notice()
        schedules.carry_out_firings(deadline)
        staleness.check(staleness.due(), deadline)
        schedules.follow_changes()
        mail.send_due()
        network_values.keep_up(deadline)
    finally:
        with suppress(Error):
            _ask("pg_advisory_unlock")


def _ask(function: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [_LOCK])
        return bool(cursor.fetchone()[0])
