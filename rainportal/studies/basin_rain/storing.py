"""What a derivation leaves, in the transaction that finishes its run."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis.series import Series
from rainportal.gauges import basins
from rainportal.gauges.gauge import Gauge
from rainportal.gauges.models import Basin, Change, Station
from rainportal.gauges.snapshot import SnapshotOutdatedError
from rainportal.gauges.storage import writing
from rainportal.runs.models import Run
from rainportal.runs.retention import keeping
from rainportal.studies.basin_rain.weights import GaugePeriods
from rainportal.studies.upload import file_import

_AUTOMATIC_KEPT = 10


@dataclass(frozen=True)
class Derivation:
    definition: int
    after_run: int | None
    """The derivation whose series is stored, and which it builds on."""
    areas: Sequence[Gauge]
    years: Sequence[int]
    derived: Mapping[int, Mapping[int, Sequence[Series | None]]]
    """Of the years that changed: by year and step, the rain of each area."""
    periods: GaugePeriods


def store(derivation: Derivation, analyse: bool, run: Run) -> None:
    ids = [area.id for area in derivation.areas]
    locked = writing.lock(Station.objects.filter(pk__in=ids))
    whole = Basin.objects.get(pk=ids[0])
    if (whole.definition_id, whole.derived_by) != (derivation.definition, derivation.after_run):
        raise SnapshotOutdatedError
    change = Change.objects.create(
        action=Change.Action.DERIVATION, author=run.requested_by, options={"run": run.pk}
    )
    for place, pk in enumerate(ids):
        station, unchanged = locked[pk], set(derivation.years) - set(derivation.derived)
        years: dict[tuple[int, int], Series | None] = {
            (step, year): None for step, year in basins.stored_years(station) if year not in unchanged
        }
        years |= {
            (step, year): rain[place]
            for year, own in derivation.derived.items()
            for step, rain in own.items()
        }
        basins.store_years(station, years, change)
        shifts = [datetime.date(year, 1, 1) for year in derivation.periods.shift_years(place)]
        basins.note_shifts(station, shifts, change)
        station.basin.gauges.set([gauge.id for gauge in derivation.periods.sharing(place)])
    Basin.objects.filter(pk__in=ids).update(derived_by=run.pk)
    if not change.stations.exists():
        change.delete()
    _delete_old_unused(run, ids)
    if analyse:
        file_import.queue_first_analysis(
            [one for one in locked.values() if basins.stored_years(one)], run.requested_by
        )


def _delete_old_unused(run: Run, areas: Sequence[int]) -> None:
    """Telemetry brings a derivation every hour. One stays if a person asked for it, or a run read its series."""
    done = (
        Run.objects.of(run.stations[0])
        .filter(kind=run.kind, status=Run.Status.DONE)
        .only("queue", "batch", "finished_at")
    )
    pair = list(done.order_by("-finished_at")[_AUTOMATIC_KEPT - 1 : _AUTOMATIC_KEPT + 1])
    if len(pair) == 2 and (pair[1].queue, pair[1].batch_id) == (Run.Queue.BATCH, None):
        newer, older = pair
        readers = Run.objects.filter(links__station__in=areas, started_at__lte=newer.finished_at)
        if not readers.exclude(kind=run.kind).exclude(finished_at__lt=older.finished_at).exists():
            keeping.delete_unless_kept([older.pk])
