"""What a worker does with its database connection between tasks."""

import mmap
import weakref

import numpy as np
import pytest
from celery import signals, states
from django.db import connection

from rainportal.runs.worker import tasks

pytestmark = pytest.mark.django_db(transaction=True)


def backend():
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_backend_pid()")
        return cursor.fetchone()[0]


@pytest.mark.parametrize(
    ("task", "state", "kept"),
    [
        (tasks.execute, states.SUCCESS, True),
        (tasks.execute, states.FAILURE, False),
        (tasks.keep_up, states.SUCCESS, False),
    ],
)
def test_only_a_run_whose_task_returned_leaves_its_connection_open(task, state, kept):
    before = backend()
    signals.task_postrun.send(task, state=state)
    signals.task_prerun.send(tasks.execute)
    assert (backend() == before) is kept


def test_a_connection_that_died_while_idle_is_replaced():
    before, other = backend(), connection.copy()
    with other.cursor() as cursor:
        cursor.execute("SELECT pg_terminate_backend(%s, 10000)", [before])
    other.close()
    signals.task_prerun.send(tasks.execute)
    assert backend() != before


def test_a_large_series_on_a_reference_cycle_is_freed_after_its_task():
    signals.task_postrun.send(tasks.execute, state=states.SUCCESS)
    # New pages, since the heap of a process that has run other tests may have room for it without growing.
    series = np.frombuffer(mmap.mmap(-1, 100_000_000))
    series[:] = 1
    cycle, alive = [series], weakref.ref(series)
    cycle.append(cycle)
    del series, cycle
    signals.task_postrun.send(tasks.execute, state=states.SUCCESS)
    assert alive() is None
