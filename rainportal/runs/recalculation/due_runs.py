"""Which of a schedule's runs are worth doing: the stale, the never run, and failures with something new to try."""

import datetime
from collections.abc import Collection, Mapping

from django.db.models import Max
from django.utils import timezone

from rainportal import __version__
from rainportal.runs.models import Run, Standing, StationMark
from rainportal.runs.queue import Request
from rainportal.runs.recalculation import changes

RETRY_ON_TELEMETRY = datetime.timedelta(days=30)
"""A record that was too short an hour ago still is, so telemetry alone earns a failure another try this seldom."""


def latest_done(keys: Collection[str]) -> dict[str, int]:
    done = Run.objects.filter(key__in=list(keys), status=Run.Status.DONE)
    return dict(done.order_by().values_list("key").annotate(Max("id")))


def wanted(requests: Mapping[str, Request], *, again_if_stopped: bool) -> dict[str, int | None]:
    """The keys to run, each with its last run. `again_if_stopped` retries the errored and the cancelled."""
    runs = Run.objects.filter(key__in=list(requests))
    # Before the finished ones, so that a run which ends in between is seen as one or the other.
    busy = set(runs.filter(status__in=Run.UNFINISHED).values_list("key", flat=True))
    done = latest_done(requests)
    stale = set(Standing.objects.filter(run__in=done.values(), stale=True).values_list("run", flat=True))
    open_keys = [key for key in requests if key not in busy and (key not in done or done[key] in stale)]
    newest = Run.objects.filter(key__in=open_keys).order_by("key", "-id").distinct("key")
    last = {run.key: run for run in newest.only("key", "status", "created_at", "software_version")}
    ids = {station.pk for key in last for station in requests[key].stations}
    marks, versions_at = StationMark.objects.in_bulk(ids), changes.version_changed_at()

    def worth_it(run: Run, request: Request) -> bool:
        if run.status == Run.Status.DONE:
            return run.pk in stale
        if again_if_stopped and run.status in (Run.Status.ERRORED, Run.Status.CANCELLED):
            return True
        own = [marks[station.pk] for station in request.stations if station.pk in marks]
        news = [mark.changed_at for mark in own] + [versions_at or run.created_at]
        if timezone.now() - run.created_at > RETRY_ON_TELEMETRY:
            news += [mark.grown_at for mark in own]
        return run.finished and (max(news) > run.created_at or run.software_version not in ("", __version__))

    return {
        key: last[key].pk if key in last else None
        for key in open_keys
        if key not in last or worth_it(last[key], requests[key])
    }
