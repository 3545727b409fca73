"""Who is making which fit, so that runs in other processes wait for it and do not make it again.

A claim is a row, and holds only while its run's heartbeat does. So a maker that dies needs no cleaning up, and
nothing is tied to a database session. There can be no deadlock, because the maker of a fit waits only for the
fits under that one.
"""

import datetime
from contextlib import suppress

from django.conf import settings
from django.db import Error
from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Now

from rainportal.runs.models import FitClaim, Run

SILENCE_S = 15.0
"""Shorter than the sweeper's patience, since giving up too early costs no more than a second copy of a fit."""


def take(key: str, run: Run) -> bool:
    """Claim the making of a fit for a running run, unless a live worker is at it already."""
    assert run.claim
    if _alive().filter(key=key).exclude(pk=run.pk).exists():
        return False
    claims = FitClaim.objects.filter(key=key)
    _abandoned(claims).delete()
    if not claims.exists():
        FitClaim.objects.bulk_create([FitClaim(key=key, run=run, claim=run.claim)], ignore_conflicts=True)
    return claims.filter(claim=run.claim).exists()


def release(key: str, run: Run) -> None:
    assert run.claim
    # If the database is away, the claim ends with this attempt at the run.
    with suppress(Error):
        FitClaim.objects.filter(key=key, claim=run.claim).delete()


def forget_abandoned() -> None:
    _abandoned(FitClaim.objects.all()).delete()


def _alive() -> QuerySet[Run]:
    silence = datetime.timedelta(seconds=min(SILENCE_S, settings.RUN_LOST_AFTER_S))
    return Run.objects.filter(status=Run.Status.RUNNING, heartbeat_at__gte=Now() - silence)


def _abandoned(claims: QuerySet[FitClaim]) -> QuerySet[FitClaim]:
    return claims.exclude(Exists(_alive().filter(pk=OuterRef("run"), claim=OuterRef("claim"))))
