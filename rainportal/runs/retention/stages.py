"""One pass over the installation, a batch at a time. A preview takes the same steps, and deletes nothing."""

import datetime
from collections import Counter
from collections.abc import Callable

from django.db.models import Min, Q

from rainportal.gauges.models import Station
from rainportal.gauges.retention import copies, files, telemetry
from rainportal.runs.inputs import Inputs
from rainportal.runs.models import Run
from rainportal.runs.retention import audit_log, replaced_runs
from rainportal.runs.retention.policy import Policy

Place = tuple[int, int, int]
"""A stage, the station that it has reached, and its position there."""

START: Place = (0, 0, 0)
FILES_AT_ONCE = 20
_LONGEST_IMPORT = datetime.timedelta(days=1)
"""A change is dated when it begins. Until it commits, a run may still take the blocks that it replaces."""


class Stages:
    def __init__(self, now: datetime.datetime, *, preview: bool) -> None:
        self.removed = Counter[str]()
        self._now, self._preview = now, preview
        self._runs_gone: set[int] = set()
        self._runs_seen: set[int] = set()
        self._blocks_read: set[int] = set()

    def take(self, policy: Policy, place: Place) -> Place | None:
        """Do the batch at this place, and give the next place. Call within a transaction, unless it is a preview."""
        stage, station_id, position = place
        if stage < len(_OF_ALL):
            work, setting = _OF_ALL[stage]
            days = getattr(policy, setting)
            reached = work(self, self._ago(days), position) if days else None
            return after(place) if reached is None else (stage, 0, reached)
        station = Station.objects.filter(pk__gte=station_id).order_by("pk").first()
        if station is None:
            return None
        if station.pk != station_id:
            return len(_OF_ALL), station.pk, 0
        of_station, setting = _OF_A_STATION[stage - len(_OF_ALL)]
        days = getattr(policy, setting)
        reached = of_station(self, station, self._ago(days), position) if days else None
        return after(place) if reached is None else (stage, station_id, reached)

    def _ago(self, days: int) -> datetime.datetime:
        return self._now - datetime.timedelta(days=days)

    def _runs(self, before: datetime.datetime, after_id: int) -> int | None:
        going, reached = replaced_runs.next_removable(before, after_id, lock=not self._preview)
        self.removed["runs"] += len(going - self._runs_gone)
        if self._preview:
            self._runs_gone |= going
        else:
            replaced_runs.delete(going)
        return reached

    def _files(self, before: datetime.datetime, after_id: int) -> int | None:
        unused = files.unused(before)
        page = list(
            unused.filter(pk__gt=after_id).order_by("pk").values_list("pk", flat=True)[:FILES_AT_ONCE]
        )
        if not page:
            return None
        wanted = Q(status__in=Run.UNFINISHED) | Q(created_at__gte=before) | Q(kept__isnull=False)
        uploads = Run.objects.filter(wanted, kind="upload").values_list("parameters__files", flat=True)
        going = unused.filter(pk__in=set(page).difference(*uploads))
        sizes = files.sizes_bytes(going if self._preview else going.select_for_update(skip_locked=True))
        self.removed.update(files=len(sizes), file_bytes=sum(sizes.values()))
        if not self._preview:
            going.filter(pk__in=sizes).delete()
        return page[-1]

    def _audit_entries(self, before: datetime.datetime, after_day: int) -> int | None:
        gone, day = audit_log.sum_up_next_day(telemetry.month_start(before), after_day, preview=self._preview)
        self.removed["audit_entries"] += gone
        return day

    def _copies(self, station: Station, before: datetime.datetime, after_id: int) -> int | None:
        # In this order: a run that finishes meanwhile is then seen either as running or as finished.
        running = Run.objects.filter(status=Run.Status.RUNNING).aggregate(since=Min("started_at"))["since"]
        before = min(before, running - _LONGEST_IMPORT) if running else before
        unneeded, reached = copies.next_unneeded(station, before, after_id)
        if unneeded and (going := set(unneeded) - self._read_at(station)):
            if not self._hold(station):
                return None
            self.removed.update(copies=len(going), copy_bytes=copies.size_bytes(going))
            if not self._preview:
                copies.delete(going)
        return reached

    def _telemetry(self, station: Station, before: datetime.datetime, after_id: int) -> int | None:
        before = telemetry.month_start(before)
        if not telemetry.has_old(station, before, after_id) or not self._hold(station):
            return None
        groups, reached = telemetry.next_groups(station, before, after_id)
        for group in groups:
            self.removed.update(messages=len(group), merged_changes=1)
            if not self._preview:
                telemetry.merge(station, group)
        return reached

    def _read_at(self, station: Station) -> set[int]:
        """The blocks that any run has read there, as its own, a neighbour's or a predecessor's. It holds others too."""
        readers = Run.objects.filter(links__station=station, inputs__isnull=False).values_list(
            "pk", flat=True
        )
        new = set(readers) - self._runs_seen - self._runs_gone
        for run in Run.objects.filter(pk__in=new).only("inputs").iterator(20):
            self._blocks_read |= Inputs.model_validate(run.inputs).block_ids
        self._runs_seen |= new
        return self._blocks_read

    def _hold(self, station: Station) -> bool:
        """Take the lock that its writers take. A station that is being written waits for the next pass."""
        row = Station.objects.filter(pk=station.pk)
        held = self._preview or row.select_for_update(no_key=True, skip_locked=True).exists()
        self.removed["put_off"] += not held
        return held


_OF_ALL: list[tuple[Callable[[Stages, datetime.datetime, int], int | None], str]] = [
    (Stages._runs, "runs_days"),
    (Stages._files, "uploads_days"),
    (Stages._audit_entries, "telemetry_days"),
]
_OF_A_STATION: list[tuple[Callable[[Stages, Station, datetime.datetime, int], int | None], str]] = [
    (Stages._copies, "copies_days"),
    (Stages._telemetry, "telemetry_days"),
]


def after(place: Place) -> Place:
    """The beginning of what follows this place's stage."""
    stage, station_id, _ = place
    if stage + 1 < len(_OF_ALL) + len(_OF_A_STATION):
        return stage + 1, station_id, 0
    return len(_OF_ALL), station_id + 1, 0
