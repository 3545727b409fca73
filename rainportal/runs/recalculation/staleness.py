"""Keeps each run's `Standing` up to date. Pages read that table, and never judge a run themselves."""

import logging
import math
import time
from collections.abc import Sequence
from itertools import groupby

from django.db import InterfaceError, OperationalError
from django.db.models import F, QuerySet
from django.utils import timezone

from analysis.messages import Text
from rainportal.gauges.snapshot import SnapshotOutdatedError
from rainportal.runs.fits.staleness_check import Staleness, StalenessCheck
from rainportal.runs.models import Run, Standing
from rainportal.runs.models.background import AFTER_A_CRASH
from rainportal.runs.recalculation import changes

logger = logging.getLogger(__name__)


def of(run: Run) -> Standing | None:
    """The verdict on a run. There is none for a few seconds after it finishes, or if it gave no result."""
    return Standing.objects.filter(run=run).first()


def due() -> QuerySet[Standing]:
    return Standing.objects.filter(due_at__lte=timezone.now())


def refresh(deadline: float = math.inf) -> bool:
    """Notice what has changed, and check all that is due."""
    changes.notice()
    return check(due(), deadline)


def check(standings: QuerySet[Standing], deadline: float = math.inf) -> bool:
    """Check these, station by station, until `time.monotonic` passes the deadline. Says whether all were."""
    # The longest waiting come first, so that steady telemetry at some stations cannot starve the others.
    waiting = standings.order_by("due_at", "stations__0", "-run_id").values_list("stations__0", "pk")
    by_station: dict[int | None, list[int]] = {}
    for station_id, rows in groupby(waiting, key=lambda row: row[0]):
        by_station.setdefault(station_id, []).extend(pk for _, pk in rows)
    for place, run_ids in enumerate(by_station.values()):
        if place and time.monotonic() > deadline:
            return False
        _check_together(run_ids)
    return True


def _check_together(run_ids: Sequence[int]) -> None:
    # Read before the judge looks at the network: a change that is noticed later leaves the standing due.
    noticed = dict(Standing.objects.filter(pk__in=run_ids).values_list("pk", "changes"))
    judge = StalenessCheck()
    for run in Run.objects.filter(pk__in=noticed).defer("result_json").iterator(50):
        row, now = Standing.objects.filter(pk=run.pk), timezone.now()
        row.update(due_at=now + AFTER_A_CRASH, checked_at=now)
        try:
            verdict = judge.verdict(run)
        except SnapshotOutdatedError:
            row.update(due_at=timezone.now(), checked_at=None)
            judge = StalenessCheck()
            continue
        except (OperationalError, InterfaceError):
            raise
        except Exception as error:
            logger.exception("Run %s could not be checked for staleness.", run.pk)
            cause = Text(
                "A fault ({fault}) stopped its check, so it counts as stale.", fault=type(error).__name__
            )
            verdict = Staleness(cause, has_neighbours=True, reach_km=math.inf)
        _store(run, verdict, noticed[run.pk])


def _store(run: Run, verdict: Staleness, noticed: int) -> None:
    row, subjects = Standing.objects.filter(pk=run.pk), [station.pk for station in run.stations]
    row.update(**verdict.columns(subjects), changes=F("changes") - noticed, due_at=timezone.now())
    row.filter(changes=0).update(due_at=None)
