"""Time and memory at the usual size and at ten times it: record length, file size and gauges.

python -m benchmarks.scaling

Memory is the peak of Python's and numpy's allocations. simulation_speed.py does the same for simulated years.
"""

import itertools
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from analysis import synthetic
from analysis.series import Series
from benchmarks.scratch import AUTHOR, installation, median_seconds, synthetic_file
from rainportal.formats.writers import plain_series


def compare(work: str, usual: Callable[[], object], tenfold: Callable[[], object]) -> None:
    cells = []
    for one in (usual, tenfold):
        seconds = median_seconds(one, 1)
        tracemalloc.start()
        one()
        cells.append((seconds, tracemalloc.get_traced_memory()[1] / 1e6))
        tracemalloc.stop()
    shown = " | ".join(f"{seconds:.2f} s, {peak_mb:.0f} MB" for seconds, peak_mb in cells)
    print(
        f"| {work} | {shown} | ×{cells[1][0] / cells[0][0]:.1f}, ×{cells[1][1] / cells[0][1]:.1f} |",
        flush=True,
    )


def measure() -> None:
    from rainportal.gauges.imports import importing
    from rainportal.gauges.models import Station
    from rainportal.runs import queue
    from rainportal.runs.models import Run
    from rainportal.runs.worker import execution
    from rainportal.studies.upload import file_import

    rng, numbers = np.random.default_rng(0), itertools.count()
    pattern = next(g.series for g in synthetic.network(rng, 25) if g.series.step_min == 60)

    def record(times: int) -> Series:
        depths = [np.round(pattern.depth_mm * rng.uniform(0.8, 1.3) * 2) / 2 for _ in range(times)]
        return Series.of(pattern.end - times * len(pattern) * pattern.step, 60, np.concatenate(depths))

    def station(series: Series) -> Station:
        place = {"lat": rng.uniform(35, 35.5), "lon": rng.uniform(135, 135.5)}
        return importing.store(synthetic_file(f"G{next(numbers)}", series, **place), author=AUTHOR).stations[
            0
        ]

    def store(data: bytes) -> None:
        file_import.import_file(f"G{next(numbers)}.csv", data, file_import.ImportOptions(), AUTHOR)

    def run(kind: str, stations: list[Station], **parameters: object) -> None:
        for queued in queue.submit(kind, stations, parameters, AUTHOR):
            execution.execute(queued.pk)
            assert Run.objects.get(pk=queued.pk).status == Run.Status.DONE

    print("| Work | Usual | Ten times | Growth |\n|---|---|---|---|")
    records = record(1), record(10)
    files = [b"".join(plain_series.write(series)) for series in records]
    compare("Importing a file of 25 and 250 hourly years", *(partial(store, data) for data in files))
    stations = [station(series) for series in records]
    for kind in ("frequency", "storm-fit"):
        compare(f"`{kind}` on those records", *(partial(run, kind, [one]) for one in stations))
    network = [station(record(1)) for _ in range(100)]
    for kind in ("regional", "areal"):
        compare(
            f"`{kind}` on 10 and 100 gauges", *(partial(run, kind, network[:count]) for count in (10, 100))
        )


if __name__ == "__main__":
    with installation():
        measure()
