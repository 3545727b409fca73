"""The network page and the scheduler's tick at 13,000 stations, in a temporary installation.

python -m benchmarks.large_network [--stations 13000] [--home FOLDER] [--no-atlas]

One synthetic gauge has 50 hourly years and real runs. The others are SQL copies of its rows with scaled depths, and
without the observations and results, which neither the page nor the tick reads. The atlas is a real one, of 12
annual maxima at every station. The page is timed in this process, from the request to the finished HTML.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.scratch import AUTHOR, installation, run_now, synthetic_file

KINDS, YEARS, COLUMNS = ("frequency", "storm-fit", "design-storm"), 50, 100
TELEMETRY_STATIONS = 1000
VIEWS = {
    "as it opens": "",
    "sorted by depth": "sort=-depth",
    "only the stale": "show=stale&colour=fit",
    "a group, page 3": "group=region+3&page=3",
    "a search": "q=gauge+123",
    "the stations in view": "within=135,31,138,34",
}

COPY_STATIONS = """
INSERT INTO gauges_station (code, name, lat, lon, utc_offset_min, day_close_hour, synthetic, notes, revision)
SELECT 'G' || lpad(n::text, 5, '0'), 'Synthetic gauge ' || n,
    round(31 + n / %(columns)s * 0.1 + random()::numeric / 20, 4),
    round(135 + mod(n, %(columns)s) * 0.12 + random()::numeric / 20, 4), 0, 24, true, '', 1
FROM generate_series(1, %(copies)s) AS n;
INSERT INTO gauges_group (name, description) SELECT 'region ' || n, '' FROM generate_series(0, 9) AS n;
INSERT INTO gauges_station_groups (station_id, group_id)
SELECT station.id, region.id FROM gauges_station AS station
JOIN gauges_group AS region ON region.name = 'region ' || mod(station.id / 500, 10);
INSERT INTO gauges_storedseries (station_id, step_min, start, "end", known_steps)
SELECT station.id, step_min, start, "end", known_steps FROM gauges_station AS station, gauges_storedseries
WHERE station.id <> station_id;
INSERT INTO gauges_block (series_id, year, start, current, depths, flags, length, known_by_month, total_mm, max_mm)
SELECT series.id, year, block.start, true, '{}', '{}', length, known_by_month, total_mm, max_mm
FROM gauges_storedseries AS series, gauges_block AS block WHERE series.id <> block.series_id ORDER BY 1, 2
"""
COPY_RUN = """
CREATE TEMPORARY TABLE copies AS
SELECT station_id, key, nextval(pg_get_serial_sequence('runs_run', 'id')) AS run_id, 0.7 + random() AS scale
FROM unnest(%(stations)s::bigint[], %(keys)s::text[]) AS given (station_id, key);
INSERT INTO runs_run (id, key, kind, parameters, seed, requested_by, status, queue, created_at, started_at,
    finished_at, attempts, claim, worker, method_version, software_version, inputs, basis, warnings, result_json,
    traceback)
SELECT run_id, copies.key, kind, parameters, seed, requested_by, status, queue, now(), now(), now(), attempts, claim,
    worker, method_version, software_version,
    jsonb_set(jsonb_set(inputs, '{gauges,0,id}', to_jsonb(station_id)), '{fits}', '[]'), basis, '[]', '', ''
FROM copies, runs_run WHERE id = %(run)s;
INSERT INTO runs_runstation (run_id, station_id, subject) SELECT run_id, station_id, true FROM copies;
INSERT INTO runs_parameterset (run_id, station_id, model, duration_min, "values", design_depths)
SELECT copies.run_id, copies.station_id, model, duration_min, "values", coalesce((
    SELECT jsonb_agg(jsonb_build_array(pair -> 0, (pair ->> 1)::float8 * scale))
    FROM jsonb_array_elements(design_depths) AS pair
), '[]')
FROM copies, runs_parameterset AS fitted WHERE fitted.run_id = %(run)s AND %(with_sets)s;
DROP TABLE copies
"""
ADOPT = """
UPDATE runs_adoption SET superseded_at = now() WHERE superseded_at IS NULL;
INSERT INTO runs_adoption (station_id, kind, run_id, note, adopted_by, adopted_at)
SELECT DISTINCT ON (station_id) station_id, kind, run_id, '', '', now()
FROM runs_runstation JOIN runs_run AS run ON run.id = run_id
WHERE subject AND kind = %(kind)s ORDER BY station_id, run_id
"""
AN_HOUR_OF_RAIN = """
ALTER TABLE gauges_block DISABLE TRIGGER only_grows;
UPDATE gauges_block SET length = length + 1, total_mm = total_mm + 0.5
FROM gauges_storedseries AS series
WHERE series.id = series_id AND station_id = ANY(%(ids)s) AND year = (SELECT max(year) FROM gauges_block WHERE id < 99);
ALTER TABLE gauges_block ENABLE TRIGGER only_grows;
UPDATE gauges_station SET revision = revision + 1 WHERE id = ANY(%(ids)s)
"""
ALL_STALE = """
UPDATE runs_standing SET stale = true, cause = jsonb_build_object(
    'template', 'The data that it rests on has changed, at {codes}.',
    'values', jsonb_build_object('codes', ARRAY[stations[1]::text])
)
"""
MAXIMA = """
INSERT INTO gauges_importedmaximum (station_id, duration_min, year, depth_mm, flag, added_by_id)
SELECT id, 1440, year, round((100 + 3 * (lat - 31) - 30 * ln(-ln(0.001 + 0.998 * random())))::numeric, 1), 0, 1
FROM gauges_station, generate_series(2001, 2012) AS year WHERE code <> 'real';
UPDATE gauges_block SET current = false WHERE series_id <> 1;
UPDATE gauges_storedseries SET start = NULL, "end" = NULL, known_steps = 0 WHERE id <> 1;
UPDATE gauges_station SET revision = revision + 1
"""


def sql(statements: str, **values: object) -> None:
    from django.db import connection

    with connection.cursor() as cursor:
        cursor.execute(statements, values or None)


def report(
    label: str, work: Callable[[], object], prepare: Callable[[], object] = str, times: int = 5
) -> None:
    """Medians: on the clock, and of the processor time of Python and of this connection's PostgreSQL process."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    found, database = [], psutil.Process(connection.connection.info.backend_pid)

    def now() -> np.ndarray:
        return np.array([time.perf_counter(), time.process_time(), sum(database.cpu_times()[:2])])

    for _ in range(times):
        prepare()
        with CaptureQueriesContext(connection) as queries:
            before = now()
            work()
            found.append([*1000 * (now() - before), len(queries)])
    cells = " | ".join(f"{statistics.median(column):,.0f}" for column in zip(*found, strict=True))
    print(f"| {label} | {cells} |", flush=True)


def copy_run(run: Any, station_ids: list[int]) -> None:
    from rainportal.runs.inputs import run_keys

    keys = list(run_keys(run.kind, station_ids, run.parameters).values())
    sql(COPY_RUN, stations=station_ids, keys=keys, run=run.pk, with_sets=run.kind == "frequency")


def settle() -> None:
    """As if the workers had caught up, and had found every result current. The copies cannot really be checked."""
    from rainportal.runs.recalculation import changes
    from rainportal.runs.worker import background

    changes.notice()
    sql("UPDATE runs_standing SET due_at = NULL, changes = 0, checked_at = now() WHERE due_at IS NOT NULL")
    background.tick()
    background.work()


def build(stations: int) -> tuple[list[int], list[Any]]:
    from analysis import synthetic
    from rainportal.gauges.imports import importing
    from rainportal.gauges.models import Station
    from rainportal.runs.recalculation import changes

    record = synthetic.network(np.random.default_rng(0), years=YEARS)[1].series
    file = synthetic_file("real", record, lat=31, lon=135)
    (station,) = importing.store(file, author=AUTHOR, synthetic=True).stations
    runs = [run_now(kind, [station]) for kind in KINDS]
    sql(COPY_STATIONS, columns=COLUMNS, copies=stations - 1)
    sql("ANALYZE")
    changes.notice()
    ids = list(Station.objects.exclude(pk=station.pk).values_list("id", flat=True))
    for run in runs:
        copy_run(run, ids)
    sql("ANALYZE")
    settle()
    sql("VACUUM ANALYZE")
    return ids, runs


def measure(stations: int, with_atlas: bool) -> None:
    from django.contrib.auth.models import User
    from django.test import Client

    from rainportal.gauges.models import Station
    from rainportal.runs.models import Schedule
    from rainportal.runs.recalculation import staleness
    from rainportal.runs.worker import background

    started = time.perf_counter()
    ids, runs = build(stations)
    print(f"{stations:,} stations built in {time.perf_counter() - started:.0f} s\n")
    print("| Work | ms | Python's ms | PostgreSQL's ms | Queries |\n|---|---|---|---|---|")
    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.create_superuser("benchmark"))

    def get(path: str) -> Callable[[], None]:
        def work() -> None:
            assert client.get(path).status_code == 200

        return work

    def pages(state: str, views: dict[str, str] = VIEWS) -> None:
        for name, query in views.items():
            report(f"Page, {state}: {name}", get(f"/?{query}"))

    def shower() -> None:
        settle()
        sql(AN_HOUR_OF_RAIN, ids=ids[:TELEMETRY_STATIONS])

    def after_tick(prepare: Callable[[], None]) -> Callable[[], object]:
        return lambda: (prepare(), background.tick())

    import_module("rainportal.wsgi")  # It sets the garbage collector up as in a web process.
    get("/runs/")()
    report("Page: the first view ever", get("/"), times=1)
    pages("with fits")
    report("The map's background", get("/map/background/?west=130&south=28&east=152&north=47&zoom=5"))
    wet = f"an hour of rain at {TELEMETRY_STATIONS:,} stations"
    report(f"Page, just after {wet}", get("/"), shower)

    schedule = Schedule.objects.create(name="all", repeat=Schedule.Repeat.ON_CHANGE)
    for run in runs:
        schedule.steps.create(kind=run.kind, parameters=run.parameters)
    settle()
    report("Tick, with a schedule that follows the data: nothing changed", background.tick)
    report("The worker's part of that", background.work)
    report(f"Tick: {wet}", background.tick, shower)
    forget = "UPDATE runs_standing SET due_at = NULL, changes = 0 WHERE due_at IS NOT NULL"
    report(
        "The worker's part of that, without its checks",
        background.work,
        lambda: (after_tick(shower)(), sql(forget)),
    )
    codes = iter(range(99))
    report(
        "Tick: a new station",
        background.tick,
        lambda: (
            settle(),
            Station.objects.create(code=f"new {next(codes)}", lat=40, lon=140, synthetic=True),
        ),
    )
    settle()
    report("Tick: 450 runs have ended", background.tick, lambda: [copy_run(run, ids[:150]) for run in runs])
    print(f"| Checks that those runs need | {staleness.due().count()} | | | |")
    schedule.delete()

    sql(ADOPT, kind="frequency")
    copy_run(runs[0], ids)
    settle()
    sql("UPDATE runs_standing SET stale = true WHERE run_id IN (SELECT run_id FROM runs_adoption)")
    settle()
    sql("VACUUM ANALYZE")
    pages("with adopted fits and refits")
    report("Page: the first view of another depth", get("/?duration=60&period=100"), times=1)
    sql(ALL_STALE)
    settle()
    sql("VACUUM ANALYZE")
    pages("with all of those stale", {"as it opens": ""})
    if with_atlas:
        sql(MAXIMA)
        sql("ANALYZE")
        run_now("atlas", list(Station.objects.filter(pk__in=ids)), durations=[1440], cell_km=10)
        settle()
        views = {"as it opens": "", "sorted by the atlas": "sort=-atlas&colour=atlas"}
        pages("with an atlas too", views)
        sql(ADOPT, kind="atlas")
        settle()
        sql("ANALYZE")
        pages("with the atlas adopted", views)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=13_000)
    parser.add_argument("--home", type=Path, help="Keep the installation in this new folder.")
    parser.add_argument(
        "--no-atlas", action="store_true", help="Leave out the atlas, which takes the longest."
    )
    asked = parser.parse_args()
    with installation(asked.home):
        measure(asked.stations, not asked.no_atlas)
