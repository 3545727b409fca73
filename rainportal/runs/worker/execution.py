"""Carrying out one run: claim it, compute it, and finish it only while still the claimant."""

import logging
import os
import signal
import time
import traceback
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from billiard.exceptions import SoftTimeLimitExceeded
from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import F
from django.utils import translation

from analysis.messages import InputError, Text
from rainportal import __version__
from rainportal.gauges.snapshot import SnapshotOutdatedError
from rainportal.runs import kinds, results
from rainportal.runs.context import Context
from rainportal.runs.fits.live_source import LiveSource
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import basins
from rainportal.runs.worker import claiming, sweeper
from rainportal.runs.worker.heartbeat import ClaimLostError, Heartbeat

logger = logging.getLogger(__name__)

_PATIENCE_S = 15
"""How long a run waits for one that goes first, and that another worker has."""

process_is_replaceable = False
"""True in a process of a worker's pool, which starts another if this one ends."""


_in_hand: list[Run] = []


def execute(run_id: int, show: Callable[[float], None] | None = None) -> bool:
    """Do the run if it is still waiting, and say whether it was. A second message for it does nothing."""
    _let_others_go_first(run_id)
    run = claiming.claim(run_id)
    if run:
        _carry_out(run, show)
        _tell_kind_of_end(run)
    return run is not None


def _tell_kind_of_end(run: Run) -> None:
    on_end = kinds.get(run.kind).on_end if run.kind in kinds.names() else None
    if on_end and (ended := Run.objects.filter(pk=run.pk).exclude(status__in=Run.UNFINISHED).first()):
        on_end(ended)


def _end_process(run: Run) -> None:
    """Nothing else stops a long call into a library. What the run has not committed goes with its connection."""
    logger.warning("Run %s is no longer wanted and does not stop, so its process ends.", run.pk)
    try:
        with connection.cursor() as cursor:
            cursor.execute("SET lock_timeout = '1s'")
        _tell_kind_of_end(run)
        # A run that needed this one as a fit, or one that this one needed, starts again at no cost to its attempts.
        for other in _in_hand[:]:
            _give_back(other, attempts=F("attempts") - 1)
    finally:
        os.kill(os.getpid(), signal.SIGKILL)


def _execute_for_another(run_id: int) -> None:
    """Do a waiting run within the task of one that needs it as a fit."""
    _let_others_go_first(run_id)
    if run := claiming.claim(run_id):
        _carry_out(run, None, own_task=False)


def _let_others_go_first(run_id: int) -> None:
    """Only for a run on one station, since a network's worth of them would hold it up for too long."""
    run = claiming.queued(run_id)
    if run and run.kind != basins.KIND:
        _derive_basins(run)
    if run is None or len(run.stations) != 1 or _goes_first(run.kind):
        return
    unfinished = Run.objects.filter(status__in=Run.UNFINISHED)
    ahead = [pk for pk, kind in claiming.unfinished_kinds(run.stations[0].pk) if _goes_first(kind)]
    for other in ahead:
        execute(other)
    patience = time.monotonic() + _PATIENCE_S
    while ahead and unfinished.filter(pk__in=ahead).exists() and time.monotonic() < patience:
        time.sleep(0.1)


def _derive_basins(run: Run) -> None:
    """A basin's rain must hold every change that was made at its gauges before the run began."""
    for derivation in basins.outstanding(run.stations):
        unfinished = Run.objects.filter(pk=derivation.pk, status__in=Run.UNFINISHED)
        while not execute(derivation.pk) and unfinished.exists():
            sweeper.reclaim_lost()
            time.sleep(0.2)


def _goes_first(kind: str) -> bool:
    return kind in kinds.names() and kinds.get(kind).goes_first


def _carry_out(run: Run, show: Callable[[float], None] | None, own_task: bool = True) -> None:
    abandon = _end_process if process_is_replaceable else None
    _in_hand.append(run)
    try:
        # What is stored is shown later in each reader's language, so none of it may be translated now.
        with translation.override("en"), Heartbeat(run, show, abandon) as heartbeat:
            _compute_until_consistent(run, heartbeat)
    except ClaimLostError:
        pass
    except InputError as error:
        _finish(run, status=Run.Status.FAILED, error=error.text.to_json())
    except SoftTimeLimitExceeded:
        if not own_task:
            # The time that ran out was another run's.
            connection.close()
            _give_back(run, attempts=F("attempts") - 1)
            raise
        cause = Text(
            "The run passed the time limit of {minutes:g} minutes. Ask for fewer stations, durations or years.",
            minutes=settings.RUN_TIME_LIMIT_S / 60,
        )
        connection.close()
        _finish(run, status=Run.Status.FAILED, error=cause.to_json())
    except (KeyboardInterrupt, SystemExit):
        connection.close()
        _give_back(run, attempts=F("attempts") - 1)
        raise
    except Exception as error:
        if isinstance(error, OperationalError | InterfaceError) and run.attempts < settings.RUN_ATTEMPTS:
            # Not the run's fault. If the database is still away this raises, and the sweeper takes over.
            logger.warning("Run %s lost its database connection, and will be tried again.", run.pk)
            connection.close()
            _give_back(run)
            return
        cause = Text(
            "A fault in rainportal stopped the run ({fault}). An administrator can see the details.",
            fault=type(error).__name__,
        )
        _finish(run, status=Run.Status.ERRORED, error=cause.to_json(), traceback=traceback.format_exc())
    finally:
        _in_hand.remove(run)


def _compute_until_consistent(run: Run, heartbeat: Heartbeat) -> None:
    while True:
        try:
            return _compute(run, heartbeat)
        except SnapshotOutdatedError:
            heartbeat.check_in()


def _compute(run: Run, heartbeat: Heartbeat) -> None:
    kind = kinds.get(run.kind)
    parameters = parse(kind.parameters, run.parameters)
    if run.kind != basins.KIND:
        basins.require_derived(run.stations)
    context = Context(
        LiveSource(run, heartbeat.check_in, _execute_for_another),
        [station.pk for station in run.stations],
        seed=run.seed,
        author=run.requested_by,
        report=heartbeat.report,
        method_version=kind.version,
    )
    with transaction.atomic() if kind.writes else nullcontext():
        outcome = kind.compute(context, parameters)
        columns = results.columns_when_done(kind, context, outcome)
        columns["warnings"] += [
            one.to_json() for one in agreement.warnings_to_store(run, columns["result_json"])
        ]
        with transaction.atomic():
            # Before the run's row is locked, so that its heartbeat goes on and it can still be cancelled.
            results.store_files(run, context, outcome, heartbeat.check_in)
            if not _finish(run, **columns):
                raise ClaimLostError
            results.store_links(run, context, outcome)


def _finish(run: Run, **columns: Any) -> bool:
    return claiming.finish(run, {"software_version": __version__, **columns})


def _give_back(run: Run, **columns: Any) -> None:
    mine = Run.objects.filter(pk=run.pk, claim=run.claim, status=Run.Status.RUNNING)
    mine.update(status=Run.Status.QUEUED, claim=None, sent_at=None, progress=None, **columns)
