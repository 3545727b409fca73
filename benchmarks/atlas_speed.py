"""An atlas of a national network, from the database to the stored run; a point query; and growth with stations.

python -m benchmarks.atlas_speed [--gauges 1300] [--stations 5000] [--home FOLDER]

The gauges are those of national.py. Each atlas is made in a new process, so that its peak memory is its own. Times
are on the clock, with the processor time of that process in brackets. PostgreSQL's own comes on top of that.
"""

import argparse
import multiprocessing
import resource
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from analysis.atlas.synthetic import synthetic_network
from analysis.series import Series, new_year
from benchmarks import national
from benchmarks.scratch import AUTHOR, installation, run_now, synthetic_file

SPACING_KM, MAXIMA_DURATIONS_MIN = 17, (10, 60, 360, 1440)


def timed(work: Callable[[], object]) -> tuple[float, float]:
    started, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - started, time.process_time() - processor


def atlas(label: str, prefix: str) -> None:
    def work() -> None:
        from rainportal.gauges.models import Station

        runs = []
        stations = list(Station.objects.filter(code__startswith=prefix))
        seconds, processor = timed(lambda: runs.append(run_now("atlas", stations, cell_km=5)))
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"| {label} | {len(stations):,} | {runs[0].result['cells']:,} | {seconds:.0f} s ({processor:.0f} s) "
            f"| {peak_mb:.0f} MB |",
            flush=True,
        )

    in_new_process(label, work)


def downloads() -> None:
    """Of the latest atlas. They are made while the reader waits."""
    from rainportal.runs.output import exports
    from rainportal.studies.atlas.stored import StoredAtlas, current_atlas

    def work(file_format: str) -> None:
        run, sizes = current_atlas(), []
        seconds, processor = timed(lambda: sizes.extend(map(len, exports.export(run, file_format).chunks)))
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"| Its download as {file_format}, {sum(sizes) / 1e6:.0f} MB | {len(StoredAtlas.of(run).codes):,} | "
            f"| {seconds:.1f} s ({processor:.1f} s) | {peak_mb:.0f} MB |",
            flush=True,
        )

    for file_format in ("geotiff", "geojson", "xlsx", "csv", "report"):
        in_new_process(file_format, partial(work, file_format))


def in_new_process(label: str, work: Callable[[], None]) -> None:
    from django.db import connections

    connections.close_all()
    process = multiprocessing.get_context("fork").Process(target=work)
    process.start()
    process.join()
    if process.exitcode:
        raise SystemExit(f"{label} failed.")


def add_a_wet_year() -> None:
    from rainportal.gauges import snapshot
    from rainportal.gauges.imports import importing
    from rainportal.gauges.models import Station

    station = Station.objects.get(code="G0000")
    series = snapshot.current(station).series(60)
    following = Series.of(new_year(series.years[-1] + 1), 60, np.nan_to_num(series.depth_mm[:8784]) * 2)
    importing.store(synthetic_file(station.code, following), author=AUTHOR, synthetic=True)


def points() -> str:
    from rainportal.studies.atlas import answers
    from rainportal.studies.atlas.stored import StoredAtlas, current_atlas

    run, stored = current_atlas(), []
    loading = timed(lambda: stored.append(StoredAtlas.of(run)))
    rows = np.random.default_rng(0).integers(len(stored[0].codes), size=21)
    places = [{"lat": stored[0].lat[row] + 0.05, "lon": stored[0].lon[row] + 0.05} for row in rows]
    works = {
        "a table": lambda place: answers.depths(run, answers.PlaceChoices(**place), public=False),
        "a block storm": lambda place: answers.storm(
            run, answers.StormChoices(method="alternating-block", **place)
        ),
        "the default storm": lambda place: answers.storm(run, answers.StormChoices(**place)),
    }
    said = [f"loading, once, {1000 * loading[0]:.0f} ms ({1000 * loading[1]:.0f} ms)"]
    for name, work in works.items():
        times = [timed(lambda place=place, work=work: work(place)) for place in places]
        clock, processor = (1000 * statistics.median(column) for column in zip(*times, strict=True))
        said.append(f"{name} {clock:.0f} ms ({processor:.0f} ms)")
    return f"At a point among {len(stored[0].codes):,} stations: {'; '.join(said)}."


def load_maxima(prefix: str, count: int) -> None:
    """At the same spacing whatever their number, so that the grid grows with them. Copied in, which is quick."""
    from django.db import connection

    from rainportal.gauges.models import Change, Station

    if Station.objects.filter(code__startswith=prefix).exists():
        return
    rng = np.random.default_rng(count)
    network = synthetic_network(rng, count, SPACING_KM * count**0.5, MAXIMA_DURATIONS_MIN, (15, 45)).network
    stations = Station.objects.bulk_create(
        Station(code=f"{prefix}{row:04}", lat=lat, lon=lon, synthetic=True)
        for row, (lat, lon) in enumerate(zip(network.lat.tolist(), network.lon.tolist(), strict=True))
    )
    change, years = Change.objects.create(action=Change.Action.IMPORT, author=AUTHOR), network.years.tolist()
    columns = "station_id, duration_min, year, depth_mm, flag, added_by_id"
    with connection.cursor() as cursor:
        with cursor.copy(f"COPY gauges_importedmaximum ({columns}) FROM STDIN") as copy:
            for row, station in enumerate(stations):
                for duration, table in network.maxima_mm.items():
                    for year, depth_mm in zip(years, table[row].round(1).tolist(), strict=True):
                        if depth_mm > 0:
                            copy.write_row((station.pk, duration, year, depth_mm, 0, change.pk))
        cursor.execute("ANALYZE gauges_importedmaximum")


def main(gauges: int, stations: int) -> None:
    queries = []
    if gauges:
        national.load(gauges)
    print("| Atlas | Stations | Cells of 5 km | Time | Peak memory |\n|---|---|---|---|---|", flush=True)
    if gauges:
        atlas("50 hourly years at each gauge", "G")
        add_a_wet_year()
        atlas("Again, when one gauge has changed", "G")
        queries.append(points())
    if stations:
        for prefix, count in (("S", stations // 5), ("L", stations)):
            load_maxima(prefix, count)
            atlas("Imported maxima of 4 durations", prefix)
            downloads()
        queries.append(points())
    print("", *queries, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=1300)
    parser.add_argument("--stations", type=int, default=5000)
    parser.add_argument("--home", type=Path)
    given = parser.parse_args()
    with installation(given.home):
        main(given.gauges, given.stations)
