"""What staleness costs on a network of 1,300 stations with 50,000 runs, in a temporary installation.

python -m benchmarks.staleness_speed

One station has 50 synthetic years of hours and real runs. The others are copies of its rows, without the values,
which noticing a change and looking up design values never read.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.scratch import AUTHOR, installation, synthetic_file

STATIONS, RUNS_EACH, YEARS = 1300, 39, 50

COPY_BLOCKS = """
INSERT INTO gauges_block (series_id, year, start, current, depths, flags, length, known_by_month, total_mm, max_mm)
SELECT series.id, year, block.start, true, '{}', '{}', length, known_by_month, total_mm, max_mm
FROM gauges_block AS block, gauges_storedseries AS series WHERE series.id <> block.series_id
"""
COPY_SETS = """
INSERT INTO runs_parameterset (run_id, station_id, model, duration_min, "values", design_depths)
SELECT link.run_id, link.station_id, model, duration_min, "values", design_depths
FROM runs_parameterset AS fitted, runs_runstation AS link JOIN runs_run AS run ON run.id = link.run_id
WHERE fitted.run_id = %s AND link.station_id <> fitted.station_id AND run.kind = 'frequency'
"""


def report(label: str, work: Callable[[], object], prepare: Callable[[], object] = lambda: None) -> None:
    """The median of five, on the clock and in this process alone."""
    times = []
    for _ in range(5):
        prepare()
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    wall, cpu = (1000 * statistics.median(column) for column in zip(*times, strict=True))
    print(f"{label:<72}{wall:6.0f} ms ({cpu:.0f} ms in Python)", flush=True)


def measure() -> None:
    from django.db import connection
    from django.db.models import F

    from analysis import synthetic
    from analysis.series import Series
    from rainportal.gauges.imports import importing
    from rainportal.gauges.models import Station, StoredSeries
    from rainportal.runs import queue
    from rainportal.runs.fits.design_values import design_values
    from rainportal.runs.inputs import run_key
    from rainportal.runs.models import Run, RunStation, Standing
    from rainportal.runs.recalculation import changes, staleness
    from rainportal.runs.worker import execution

    def store(series: Series) -> Station:
        return importing.store(synthetic_file("real", series), author=AUTHOR).stations[0]

    record = synthetic.network(np.random.default_rng(0), years=YEARS)[1].series
    station, hours = store(record), iter(record.end + np.arange(100) * record.step)

    def append(depth_mm: float) -> None:
        store(Series.of(next(hours), 60, [depth_mm]))

    append(0)
    real = [
        queue.submit(kind, [station], {}, AUTHOR)[0] for kind in ("frequency", "storm-fit", "design-storm")
    ]
    for run in real:
        execution.execute(run.pk)
    staleness.refresh()
    for label, depth_mm in (("a dry", 0), ("a wet", 0.5)):
        report(
            f"One station's frequency, storm fit and design storm after {label} hour",
            staleness.refresh,
            partial(append, depth_mm),
        )

    copies = Station.objects.bulk_create(
        Station(code=f"copy {n}", lat=35, lon=135) for n in range(STATIONS - 1)
    )
    StoredSeries.objects.bulk_create(StoredSeries(station=copy, step_min=60) for copy in copies)
    wanted = [(copy, real[n % 3]) for n in range(RUNS_EACH) for copy in copies]
    runs = Run.objects.bulk_create(
        Run(
            kind=like.kind,
            parameters=like.parameters,
            key=run_key(like.kind, [copy.pk], like.parameters),
            status="done",
        )
        for copy, like in wanted
    )
    RunStation.objects.bulk_create(
        RunStation(run=run, station=pair[0]) for run, pair in zip(runs, wanted, strict=True)
    )
    with connection.cursor() as cursor:
        cursor.execute(COPY_BLOCKS)
        cursor.execute(COPY_SETS, [real[0].pk])
        changes.notice()
        Standing.objects.update(due_at=None, changes=0, stale=True)
        Standing.objects.filter(run__in=runs[-3 * len(copies) :]).update(stale=False)
        cursor.execute("VACUUM ANALYZE")
    report("Noticing that nothing has changed", changes.notice)
    report(
        "Noticing telemetry at every station at once",
        changes.notice,
        lambda: Station.objects.update(revision=F("revision") + 1),
    )
    report("Every station's latest and adopted depth", lambda: design_values("frequency", 1440, 100))


if __name__ == "__main__":
    with installation():
        measure()
