"""Deriving a large basin, and a storm report on a national network, in a temporary installation.

python -m benchmarks.basin_speed [--gauges 1300]

The rain is synthetic. The basin's gauges open in different years, and have long outages and stray missing hours. For
the report, one gauge is really fitted, and the others are copies of its values and of its fit.
"""

import argparse
import resource
import time
from typing import Any

import numpy as np
import shapely

from analysis import synthetic
from analysis.series import Series, new_year
from benchmarks.scratch import AUTHOR, installation, synthetic_file

YEARS, BASIN_GAUGES, PARTS = 50, 40, 20
CENTRE = np.array([137, 35])

COPY_BLOCKS = """
INSERT INTO gauges_block
(series_id, year, start, current, depths, flags, packed, length, known_by_month, total_mm, max_mm)
SELECT copy, year, start, true, depths, flags, packed, length, known_by_month, total_mm, max_mm
FROM unnest(%s) AS copy, gauges_block WHERE series_id = %s
"""


def timed(label: str, run: Any) -> Any:
    from rainportal.runs.models import Run
    from rainportal.runs.worker import execution

    wall, cpu = time.perf_counter(), time.process_time()
    execution.execute(run.pk)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    run = Run.objects.get(pk=run.pk)
    assert run.status == Run.Status.DONE, run.traceback or run.cause
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{label:<64}{wall:6.1f} s ({cpu:.1f} s in Python); the process's peak so far {peak_mb:.0f} MB",
        flush=True,
    )
    return run


def store(code: str, series: Series, **place: float) -> Any:
    from rainportal.gauges.imports import importing

    return importing.store(synthetic_file(code, series, **place), author=AUTHOR, conflict="replace").stations[
        0
    ]


def basin(record: Series, rng: np.random.Generator) -> None:
    from rainportal.formats.geo.shapes import Shape, write_geojson
    from rainportal.gauges.models import Basin
    from rainportal.runs.recalculation import basins
    from rainportal.studies.basin_rain import defining

    places = CENTRE + rng.uniform(-0.3, 0.3, (BASIN_GAUGES, 2))
    for number, (lon, lat) in enumerate(places.tolist()):
        depths_mm = (
            np.round(np.roll(record.depth_mm, number % 3) * rng.uniform(0.7, 1.3, len(record)) * 2) / 2
        )
        depths_mm[rng.random(len(record)) < 0.005] = np.nan
        for first in rng.integers(len(record), size=YEARS):
            depths_mm[first : first + rng.integers(500)] = np.nan
        depths_mm[: rng.integers(len(record) // 3) * (number % 2)] = np.nan
        store(f"B{number}", Series.of(record.start, 60, depths_mm), lat=lat, lon=lon)
    angles = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
    radii = 0.27 + sum(0.04 / bends * np.sin(bends * angles + bends) for bends in (3, 7, 19, 53, 151))
    whole = shapely.Polygon(np.column_stack([137 + radii * np.cos(angles), 35 + radii * np.sin(angles)]))
    seeds = shapely.multipoints(CENTRE + rng.uniform(-0.18, 0.18, (PARTS, 2)))
    cells = shapely.voronoi_polygons(seeds, extend_to=whole).geoms
    file = write_geojson(Shape(f"part{number}", cell & whole) for number, cell in enumerate(cells))
    run = defining.define("basin", ("basin.geojson", file), defining.BasinOptions(), AUTHOR)
    timed(f"A basin of {PARTS} parts, {BASIN_GAUGES} gauges and {YEARS} hourly years", run)
    store("B0", Series.of(new_year(2000), 60, [77]))
    timed(
        "The same after a correction at one gauge",
        basins.derive(Basin.objects.get(station__code="basin"), AUTHOR),
    )


def storm_report(record: Series, gauges: int) -> None:
    from django.db import connection

    from rainportal.gauges.models import Station, StoredSeries
    from rainportal.gauges.storage import station_state
    from rainportal.runs import queue
    from rainportal.runs.fits import adoption
    from rainportal.runs.inputs import run_key
    from rainportal.runs.models import ParameterSet, Run, RunStation
    from rainportal.runs.worker import execution

    real = store("real", record, lat=40, lon=140)
    (fit,) = queue.submit("frequency", [real], {}, AUTHOR)
    execution.execute(fit.pk)
    fit = Run.objects.get(pk=fit.pk)
    # The storm comes in September, after the fit.
    store("real", Series.of(record.end, 60, [*record.depth_mm[:6000], *[0] * 24, *[9] * 24, *[0] * 24]))
    stations = Station.objects.bulk_create(
        Station(code=f"G{n}", lat=31 + n // 20 * 0.155, lon=130 + n % 20 * 0.19, utc_offset_min=0)
        for n in range(gauges)
    )
    own = real.series.get()
    copies = StoredSeries.objects.bulk_create(
        StoredSeries(station=station, step_min=60, start=own.start, end=own.end) for station in stations
    )
    with connection.cursor() as cursor:
        cursor.execute(COPY_BLOCKS, [[copy.pk for copy in copies], own.pk])
    states, sets, fits = station_state.take(stations), list(fit.parameter_sets.values()), []
    same = {
        name: getattr(fit, name) for name in ("kind", "parameters", "status", "method_version", "result_json")
    }
    for station in stations:
        read = states[station.pk].model_dump(mode="json")
        read["blocks"]["60"].pop()
        key, inputs = run_key(fit.kind, [station.pk], fit.parameters), fit.inputs | {"gauges": [read]}
        run = Run.objects.create(key=key, inputs=inputs, warnings=fit.warnings, **same)
        RunStation.objects.create(run=run, station=station)
        ParameterSet.objects.bulk_create(
            ParameterSet(**one | {"id": None, "run_id": run.pk, "station_id": station.pk}) for one in sets
        )
        fits.append(run.pk)
    for label in ("fitted", "adopted"):
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
        run = timed(
            f"A storm report on {gauges:,} {label} gauges",
            queue.submit("storm-report", stations, {}, AUTHOR)[0],
        )
        assert all(row["return_period"] and row["total_mm"] == 216 for row in run.result["gauges"])
        for station, pk in zip(stations, fits if label == "fitted" else (), strict=False):
            adoption.adopt(station, Run.objects.defer("result_json").get(pk=pk), "For the benchmark", AUTHOR)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=1300)
    count, random = parser.parse_args().gauges, np.random.default_rng(0)
    hours = synthetic.network(random, YEARS)[1].series
    with installation():
        basin(hours, random)
        storm_report(hours, count)
