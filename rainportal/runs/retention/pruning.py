"""Starting a pruning, carrying it on in short transactions, and previewing one."""

import datetime
import logging
import math
import time
from collections import Counter

from django.db import InterfaceError, OperationalError, transaction
from django.utils import timezone

from rainportal import advisory_locks
from rainportal.access import audit
from rainportal.gauges.models import Change, Station
from rainportal.runs.models import Pruning
from rainportal.runs.retention import policy, stages
from rainportal.runs.retention.policy import Policy
from rainportal.runs.retention.report import Removed, Report

logger = logging.getLogger(__name__)

EVERY = datetime.timedelta(days=7)
SLICE_S = 10
"""After this long a worker goes back to its queue, and the next tick sends for the rest."""
PREVIEW_S = 5
"""As long as a page or the API looks. The command looks at everything."""
_LOCK = 0x7261696E11


def preview(rules: Policy, seconds: float = math.inf) -> Report:
    walk, deadline = stages.Stages(timezone.now(), preview=True), time.monotonic() + seconds
    place: stages.Place | None = stages.START
    while place and time.monotonic() < deadline:
        place = walk.take(rules, place)
    seen = Station.objects.filter(pk__lt=place[1]).count() if place else None
    return Report(removed=Removed(**walk.removed), complete=place is None, stations_seen=seen)


def is_due() -> bool:
    """Whether a worker has pruning to do. Cheap enough for each tick."""
    last, automatic = Pruning.objects.first(), policy.current().automatic
    if last and last.finished_at is None:
        return automatic or bool(last.requested_by)
    since = last.started_at if last else Change.objects.values_list("made_at", flat=True).last()
    return automatic and since is not None and since < timezone.now() - EVERY


@transaction.atomic
def start(author: str = "") -> Pruning:
    """The one that is under way, or else a new one. Somebody who asks has it begin again, under today's policy."""
    advisory_locks.hold(_LOCK)
    row = Pruning.objects.filter(finished_at=None).first()
    if row is None:
        return Pruning.objects.create(requested_by=author, started_at=timezone.now())
    if author:
        row.requested_by, row.place = author, []
        row.save()
    return row


def work() -> None:
    """A worker's share."""
    with transaction.atomic():
        advisory_locks.hold(_LOCK)
        row = start() if is_due() else None
    if row:
        carry_on(row, SLICE_S)


def carry_on(row: Pruning, seconds: float = math.inf) -> Report:
    """Several processes may, and take the batches in turn. Each batch follows the policy as it is then."""
    walk, deadline = stages.Stages(timezone.now(), preview=False), time.monotonic() + seconds
    while True:
        with transaction.atomic():
            advisory_locks.hold(_LOCK)
            row.refresh_from_db()
            rules = policy.current()
            if row.finished_at or not (rules.automatic or row.requested_by):
                break
            _take_batch(row, walk, rules)
        if time.monotonic() > deadline:
            break
    return Report.of(row)


def _take_batch(row: Pruning, walk: stages.Stages, rules: Policy) -> None:
    stage, station_id, position = row.place or stages.START
    place, walk.removed = (stage, station_id, position), Counter()
    try:
        with transaction.atomic():
            following = walk.take(rules, place)
    except (OperationalError, InterfaceError):
        raise
    except Exception:
        # Otherwise one bad row would stop every pruning at the same place.
        logger.exception("Pruning %s could not do its batch at %s.", row.pk, place)
        following, walk.removed = stages.after(place), Counter(faults=1)
    row.removed = dict(Counter(row.removed) + walk.removed)
    if following:
        row.place = list(following)
    else:
        row.finished_at = timezone.now()
        removed = Removed(**row.removed)
        outcome = audit.Outcome.FAILED if removed.faults else audit.Outcome.DONE
        detail = " ".join(map(str, removed.texts))
        if row.removed or row.requested_by:
            audit.record(row.requested_by, audit.Channel.WORKER, "pruning", str(rules), outcome, detail)
    row.save()
