"""Verifying a run for a page: a worker recomputes it, and the page shows the stored outcome."""

import datetime
import logging

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from analysis.messages import InputError, Text
from rainportal.runs import broker
from rainportal.runs.fits import verification
from rainportal.runs.models import Run, Verification

logger = logging.getLogger(__name__)

KEPT_DIFFERENCES = 5


@transaction.atomic
def ask(run: Run, author: str) -> Verification:
    """While one request waits, asking again adds nothing."""
    verification.require_repeatable(run)
    if waiting := run.verifications.filter(finished_at=None).first():
        return waiting
    request = Verification.objects.create(run=run, requested_by=author)
    transaction.on_commit(lambda: _send(request.pk))
    return request


def carry_out(request_id: int) -> None:
    """A message may come twice, so only the worker that claims the row goes on. `same` is None with no verdict."""
    row = Verification.objects.filter(pk=request_id)
    if not row.filter(started_at=None).update(started_at=timezone.now()):
        return
    same, remarks = None, []
    try:
        verdicts = verification.verify(row.get().run)
        same = not any(verdict.differences for verdict in verdicts)
        remarks = [remark for verdict in verdicts for remark in _remarks(verdict)]
    except InputError as error:
        remarks = [error.text]
    except Exception as error:
        logger.exception("Verification %s stopped.", request_id)
        remarks = [
            Text(
                "A fault ({fault}) stopped it. The worker's log has the details.", fault=type(error).__name__
            )
        ]
    row.update(finished_at=timezone.now(), same=same, remarks=[remark.to_json() for remark in remarks])


def sweep() -> None:
    """Send again those whose message was lost, and close those whose worker was."""
    unfinished, now = Verification.objects.filter(finished_at=None), timezone.now()
    overdue = unfinished.filter(started_at__lt=now - datetime.timedelta(seconds=settings.RUN_TIME_LIMIT_S))
    overdue.update(finished_at=now, remarks=[Text("Its worker stopped. Ask again.").to_json()])
    waiting = unfinished.filter(
        started_at=None, requested_at__lt=now - datetime.timedelta(seconds=settings.TICK_S)
    )
    if waiting and broker.depth(Run.Queue.INTERACTIVE) == 0:
        for request in waiting:
            _send(request.pk)


def _send(request_id: int) -> None:
    broker.send([(request_id, Run.Queue.INTERACTIVE)], task="rainportal.verify")


def _remarks(verdict: verification.Recomputation) -> list[Text]:
    remarks = [*verdict.differences[:KEPT_DIFFERENCES], *verdict.version_notes]
    return [Text("{name}: {fault}", name=f"#{verdict.run.pk}", fault=remark) for remark in remarks]
