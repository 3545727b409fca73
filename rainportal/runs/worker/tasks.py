"""What Celery calls."""

import gc
import threading
from typing import Any

import psutil
from billiard.process import current_process
from celery import signals, states
from django.db import close_old_connections, connection

from rainportal import pooling
from rainportal.celery import app
from rainportal.runs import broker, kinds
from rainportal.runs.retention import pruning
from rainportal.runs.worker import (
    acknowledgement,
    background,
    execution,
    sweeper,
    verification_requests,
    vitality,
)

_GROWTH_BYTES = 8 * 2**20

_collected_at_bytes = 0
_stopping = threading.Event()
_activity = vitality.Activity()


@app.task(name="rainportal.execute")
def execute(run_id: int) -> None:
    execution.execute(run_id)


@app.task(name="rainportal.tick")
def tick() -> None:
    """For a scheduler of an earlier release, which sends the tick as a message."""
    sweeper.sweep()
    background.tick()


@app.task(name="rainportal.upkeep")
def keep_up(_: int) -> None:
    background.work()


@app.task(name="rainportal.prune")
def prune(_: int) -> None:
    broker.received("rainportal.prune")
    pruning.work()


@app.task(name="rainportal.verify")
def verify(request_id: int) -> None:
    verification_requests.carry_out(request_id)


@signals.worker_init.connect
@signals.beat_init.connect
def check_database(**_: Any) -> None:
    pooling.exit_if_shared()


@signals.worker_init.connect
def load_kinds(**_: Any) -> None:
    """Import the science before the pool forks, so that the processes share it and a first run starts at once."""
    for name in kinds.names():
        kinds.get(name)
    gc.freeze()  # What is loaded now stays, and `release_memory` need not walk it.


@signals.worker_init.connect
def outlast_redis(**_: Any) -> None:
    acknowledgement.free_places_without_redis()


def _place_in_pool() -> int | None:
    return getattr(current_process(), "index", None)


@signals.worker_process_init.connect
def become_replaceable(**_: Any) -> None:
    execution.process_is_replaceable = _place_in_pool() is not None


@signals.task_prerun.connect
def note_busy(**_: Any) -> None:
    _activity.note(_place_in_pool() or 0, busy=True)


@signals.task_postrun.connect
def note_free(**_: Any) -> None:
    _activity.note(_place_in_pool() or 0, busy=False)


@signals.task_prerun.connect
def check_connection(**_: Any) -> None:
    """The database may have restarted while this process was idle."""
    close_old_connections()


@signals.task_postrun.connect
def release_connection(sender: Any, state: str, **_: Any) -> None:
    """A batch keeps its connection from run to run. Any other task, or one that raised, may leave a lock on it."""
    if (sender.name, state) != (execute.name, states.SUCCESS):
        connection.close()


@signals.task_postrun.connect
def release_memory(**_: Any) -> None:
    """A run's series can hang on a reference cycle, and are too few objects for Python to collect by itself.

    A collection takes a tenth of a short run's time, so it waits until the process has grown.
    """
    global _collected_at_bytes
    if (size := psutil.Process().memory_info().rss) > _collected_at_bytes + _GROWTH_BYTES:
        gc.collect()
        size = _collected_at_bytes = psutil.Process().memory_info().rss
    _collected_at_bytes = min(_collected_at_bytes, size)


@signals.worker_ready.connect
def start_announcing(sender: Any, **_: Any) -> None:
    queues, processes = sorted(app.amqp.queues.consume_from), sender.controller.concurrency
    _activity.restart_clock()

    def announce() -> None:
        while not _stopping.is_set():
            stalled = _activity.is_stalled(queues, processes)
            broker.announce_worker(
                sender.hostname, {"queues": queues, "processes": processes, "stalled": stalled}
            )
            _stopping.wait(broker.PRESENCE_S / 4)

    threading.Thread(target=announce, name="presence", daemon=True).start()


@signals.worker_shutting_down.connect
def stop_announcing(sender: str, **_: Any) -> None:
    _stopping.set()
    broker.withdraw_worker(sender)
