"""The scheduler does each tick itself. As a message, the tick would wait behind long runs."""

from typing import Any

from celery import beat
from django.db import connection

from rainportal.runs import broker
from rainportal.runs.models import Run
from rainportal.runs.retention import pruning
from rainportal.runs.worker import background, sweeper

LOCK_PATIENCE = "30s"
"""Then the tick fails, and the next one sweeps again."""


class Scheduler(beat.Scheduler):
    # Otherwise it would wait for Redis before each tick.
    producer: Any = None

    def apply_async(self, *args: Any, **options: Any) -> Any:
        try:
            with connection.cursor() as cursor:
                cursor.execute("SELECT set_config('lock_timeout', %s, false)", [LOCK_PATIENCE])
            sweeper.sweep()
            background.tick()
            if pruning.is_due():
                broker.send_once("rainportal.prune", Run.Queue.BATCH)
        finally:
            connection.close()
