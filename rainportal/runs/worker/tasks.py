"""What Celery calls."""

import gc
import threading
from typing import Any

from celery import signals, states
from django.db import close_old_connections, connection

from rainportal.celery import app
from rainportal.runs import broker, kinds
from rainportal.runs.worker import acknowledgement, background, execution, sweeper, verification_requests

_stopping = threading.Event()


@app.task(name="rainportal.execute")
def execute(run_id: int) -> None:
    execution.execute(run_id)


@app.task(name="rainportal.tick")
def tick() -> None:
    sweeper.sweep()
    background.tick()


@app.task(name="rainportal.upkeep")
def keep_up(_: int) -> None:
    background.work()


@app.task(name="rainportal.verify")
def verify(request_id: int) -> None:
    verification_requests.carry_out(request_id)


@signals.worker_init.connect
def load_kinds(**_: Any) -> None:
    """Import the science before the pool forks, so that the processes share it and a first run starts at once."""
    for name in kinds.names():
        kinds.get(name)
    gc.freeze()  # What is loaded now stays, and `release_memory` need not walk it.


@signals.worker_init.connect
def outlast_redis(**_: Any) -> None:
    acknowledgement.free_places_without_redis()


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
    """A run's series can hang on a reference cycle, and are too few objects for Python to collect by itself."""
    gc.collect()


@signals.worker_ready.connect
def start_announcing(sender: Any, **_: Any) -> None:
    details = {"queues": sorted(app.amqp.queues.consume_from), "processes": sender.controller.concurrency}

    def announce() -> None:
        while not _stopping.is_set():
            broker.announce_worker(sender.hostname, details)
            _stopping.wait(broker.PRESENCE_S / 4)

    threading.Thread(target=announce, name="presence", daemon=True).start()


@signals.worker_shutting_down.connect
def stop_announcing(sender: str, **_: Any) -> None:
    _stopping.set()
    broker.withdraw_worker(sender)
