"""What a worker asks of the database before and after each run."""

import os
import socket
import uuid
from typing import Any

from django.db import connection
from django.db.models import OuterRef, QuerySet, Subquery

from rainportal import prepared
from rainportal.runs.models import Run, RunStation

_CLAIM = """
UPDATE runs_run SET status = 'running', claim = %s, worker = %s, attempts = attempts + 1,
    started_at = statement_timestamp(), heartbeat_at = statement_timestamp()
WHERE id = %s AND status = 'queued'
"""


@prepared.Query
def _run(run_id: Any) -> QuerySet[Run]:
    return Run.objects.filter(pk=run_id)


@prepared.Query
def _state(run_id: Any) -> QuerySet[Run]:
    return Run.objects.filter(pk=run_id).only("kind", "status")


@prepared.Query
def _kinds_at(station_id: Any) -> QuerySet[Any]:
    # Not a join, which a plan made before a batch would begin with all the runs that wait.
    kind = Subquery(
        Run.objects.filter(pk=OuterRef("run"), status__in=Run.UNFINISHED).order_by().values("kind")
    )
    return (
        RunStation.objects.filter(station=station_id, subject=True)
        .order_by("-run_id")
        .values_list("run", kind)
    )


def queued(run_id: int) -> Run | None:
    return next((run for run in _state(run_id) if run.status == Run.Status.QUEUED), None)


def unfinished_kinds(station_id: int) -> list[tuple[int, str]]:
    """The id and kind of each of a station's unfinished runs, newest first."""
    return [(run_id, kind) for run_id, kind in _kinds_at(station_id) if kind]


def claim(run_id: int) -> Run | None:
    """The run, if it was waiting and is now this process's."""
    mine = uuid.uuid4()
    prepared.rows(_CLAIM, [mine, f"{socket.gethostname()}:{os.getpid()}", run_id])
    return next((run for run in _run(run_id) if run.claim == mine), None)


def finish(run: Run, columns: dict[str, Any]) -> bool:
    """Store its end, and say whether it was still this process's."""
    fields = [field for field in Run._meta.concrete_fields if field.name in columns]
    assert len(fields) == len(columns)
    statement = (
        f"UPDATE runs_run SET finished_at = statement_timestamp(), {', '.join(f'{f.column} = %s' for f in fields)}"
        " WHERE id = %s AND claim = %s AND status = 'running' RETURNING id"
    )
    values = [field.get_db_prep_save(columns[field.name], connection) for field in fields]
    return bool(prepared.rows(statement, [*values, run.pk, run.claim]))
