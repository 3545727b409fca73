"""Finds the runs whose worker or message was lost, and queues them again."""

import datetime

from django.conf import settings
from django.db.models import Q
from django.db.models.functions import Now

from analysis.messages import Text
from rainportal.runs import broker, queue
from rainportal.runs.fits import claims
from rainportal.runs.models import Run


def sweep() -> None:
    reclaim_lost()
    claims.forget_abandoned()
    _resend()


def reclaim_lost() -> None:
    silence = datetime.timedelta(seconds=settings.RUN_LOST_AFTER_S)
    lost = Run.objects.filter(status=Run.Status.RUNNING, heartbeat_at__lt=Now() - silence)
    cause = Text(
        "The worker stopped in each of {attempts} attempts at this run. It may have run out of memory.",
        attempts=settings.RUN_ATTEMPTS,
    )
    lost.filter(attempts__gte=settings.RUN_ATTEMPTS).update(
        status=Run.Status.ERRORED, error=cause.to_json(), finished_at=Now()
    )
    lost.filter(attempts__lt=settings.RUN_ATTEMPTS).update(
        status=Run.Status.QUEUED, claim=None, sent_at=None, progress=None
    )


def _resend() -> None:
    """A run's message is taken as lost if it was never sent, or if the run waits while its queue is empty.

    So a long batch is not sent again and again while it waits its turn. A message sent twice does no harm.
    """
    tick = datetime.timedelta(seconds=settings.TICK_S)
    for name in Run.Queue.values:
        lost = Q(sent_at=None, created_at__lt=Now() - tick)
        if broker.depth(name) == 0:
            lost |= Q(sent_at__lt=Now() - tick)
        waiting = Run.objects.filter(lost, status=Run.Status.QUEUED, queue=name)
        queue.send(waiting.order_by("id").values_list("id", "queue"))
