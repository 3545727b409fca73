"""A national network on real processes: its batch, a single run during it, and its pages.

python -m benchmarks.national [--gauges 1300] [--runs 50000] [--home FOLDER] [--batch-only | --pages-only]

The gauges are synthetic, with 50 hourly years each, 17 km apart as Japan's are. The workers are separate processes
that share only PostgreSQL and Redis. To reach `--runs`, finished runs are copied with their parameter sets.
"""

import argparse
import http.client
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np
import psutil

from analysis import synthetic
from analysis.series import Series, new_year
from benchmarks.scratch import AUTHOR, installation, synthetic_file

YEARS, SPACING_DEGREES, COLUMNS = 50, 0.155, 20
KINDS = ("frequency", "storm-fit", "design-storm")
SPEED_UP_GAUGES = 150


def load(gauges: int) -> None:
    from django.db import connection

    from rainportal.gauges.imports import importing
    from rainportal.gauges.models import Station

    rng = np.random.default_rng(0)
    patterns = [g.series for g in synthetic.network(rng, YEARS) if g.series.step_min == 60]
    start, hours = new_year(2025 - YEARS), (new_year(2025) - new_year(2025 - YEARS)) // np.timedelta64(1, "h")
    depths = [series.window(start, new_year(2025)).depth_mm for series in patterns]
    started = time.perf_counter()
    for number in range(Station.objects.count(), gauges):
        # Each gauge is one of a few synthetic records, shifted and scaled, so that no two fits are the same.
        scaled = np.roll(depths[number % len(depths)], rng.integers(hours)) * rng.uniform(0.8, 1.3)
        row, column = divmod(number, COLUMNS)
        place = {"lat": 31 + row * SPACING_DEGREES, "lon": 135 + column * SPACING_DEGREES * 1.22}
        file = synthetic_file(f"G{number:04}", Series.of(start, 60, np.round(scaled * 2) / 2), **place)
        importing.store(file, author=AUTHOR, synthetic=True)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
        cursor.execute("SELECT pg_total_relation_size('gauges_block')")
        size_mb = cursor.fetchone()[0] / 1e6
    print(
        f"{gauges} gauges: {size_mb:.0f} MB of observations, stored in {time.perf_counter() - started:.0f} s"
    )


@contextmanager
def server(workers: int) -> Iterator[tuple[str, psutil.Process]]:
    command = [sys.executable, "manage.py", "up", "--port", "0", "--workers", str(workers)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as up:
        try:
            yield next(line.split()[-1] for line in up.stdout if "running at" in line), psutil.Process(up.pid)
        finally:
            up.terminate()


def batch(gauges: slice, workers: int) -> float:
    """Three runs for each gauge. Returns the seconds from the request to the last result."""
    from django.db.models import Count, Max

    from rainportal.gauges.models import Station
    from rainportal.runs import queue
    from rainportal.runs.models import Run

    settle()
    stations = list(Station.objects.all()[gauges])
    with server(workers) as (_, up):
        database = [p for p in psutil.process_iter(["name", "cwd"]) if _is_database(p)]
        _wait_until_started(up)
        database_before, server_before = _processor_seconds(database), _processor_seconds([up])
        runs = [run for kind in KINDS for run in queue.submit(kind, stations, {}, AUTHOR)]
        mine, peak_mb, singles = Run.objects.filter(batch__in={run.batch_id for run in runs}), 0.0, []
        while mine.filter(status__in=Run.UNFINISHED).exists():
            time.sleep(5)
            peak_mb = max(peak_mb, _largest_mb(up))
            if len(stations) > SPEED_UP_GAUGES:
                singles.append(_single_run())
        database_s = _processor_seconds(database) - database_before
        server_s = _processor_seconds([up]) - server_before
    seconds = (mine.aggregate(last=Max("finished_at"))["last"] - runs[0].created_at).total_seconds()
    statuses = dict(mine.order_by().values_list("status").annotate(Count("id")))
    processes = mine.order_by().values("worker").distinct().count()
    print(
        f"{len(stations)} gauges, {workers} workers: {seconds:.1f} s, {statuses}, by {processes} processes;"
        f" largest process {peak_mb:.0f} MB; PostgreSQL used {database_s:.1f} s of processor,"
        f" and the workers with the rest of the server {server_s:.1f} s",
        flush=True,
    )
    _print_sizes([run.pk for run in runs])
    if singles:
        _print_waits("during the batch", singles)
    return seconds


def _wait_until_started(up: psutil.Process) -> None:
    """The server says that it runs before its workers have loaded the science. That is no part of a batch."""
    used_s = -1.0
    while (now_s := _processor_seconds([up])) - used_s > 0.1:
        used_s = now_s
        time.sleep(2)


def _print_sizes(run_ids: list[int]) -> None:
    from django.db import connection

    from rainportal.runs.models import Run

    row = " + ".join(f'coalesce(pg_column_size("{f.column}"), 0)' for f in Run._meta.concrete_fields)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT kind, avg({row}) FROM runs_run WHERE id = ANY(%s) GROUP BY kind", [run_ids])
        sizes = ", ".join(f"{kind} {size / 1000:.1f} kB" for kind, size in sorted(cursor.fetchall()))
    print(f"A run's row as stored: {sizes}", flush=True)


def settle() -> None:
    """New results are checked for staleness once, which would take a worker away from the next batch."""
    from rainportal.runs.recalculation import changes, staleness

    changes.notice()
    waiting, started = staleness.due().count(), time.perf_counter()
    staleness.refresh()
    if waiting:
        print(
            f"{waiting} new results checked for staleness in {time.perf_counter() - started:.0f} s",
            flush=True,
        )


def idle() -> None:
    with server(2):
        _print_waits("on an idle server", [_single_run() for _ in range(10)])


def _single_run() -> float:
    """The seconds until a worker started it."""
    from rainportal.gauges.models import Station
    from rainportal.runs import queue
    from rainportal.runs.worker import waiting

    asked = queue.submit("design-storm", Station.objects.all()[:1], {"return_period": 10}, AUTHOR)
    (run,) = waiting.as_finished(asked)
    return (run.started_at - run.created_at).total_seconds()


def _print_waits(when: str, waits_s: list[float]) -> None:
    print(
        f"{len(waits_s)} single runs {when} started after {statistics.median(waits_s):.2f} s,"
        f" at worst {max(waits_s):.2f} s",
        flush=True,
    )


def _is_database(process: psutil.Process) -> bool:
    ours = (process.info["cwd"] or "").startswith(os.environ["RAINPORTAL_HOME"])
    return ours and process.info["name"] == "postgres" and process.parent().name() != "postgres"


def _processor_seconds(parents: list[psutil.Process]) -> float:
    """With their children's, ended or not."""
    seconds = 0.0
    for process in (member for parent in parents for member in (parent, *parent.children(recursive=True))):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:4])
    return seconds


def _largest_mb(up: psutil.Process) -> float:
    """The most that any process has ever had resident, which Linux keeps count of."""
    peaks = [0.0]
    for process in up.children(recursive=True):
        with suppress(OSError, IndexError):
            peaks.append(
                int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3
            )
    return max(peaks)


def copy_runs(total: int) -> None:
    """As if the batch had been done every year, until there are `total` runs."""
    from django.db import connection

    from rainportal.runs.models import ParameterSet, Run, RunFit, RunStation

    originals = Run.objects.order_by("-id").values_list("id", flat=True)[0]
    with connection.cursor() as cursor:
        while (missing := total - Run.objects.count()) > 0:
            shift = Run.objects.order_by("-id").values_list("id", flat=True)[0]
            last = min(originals, missing)
            for model, key in (
                (Run, "id"),
                (RunStation, "run_id"),
                (RunFit, "run_id"),
                (ParameterSet, "run_id"),
            ):
                columns = [
                    f'"{f.column}"' for f in model._meta.concrete_fields if f.column not in ("id", key)
                ]
                cursor.execute(
                    f"INSERT INTO {model._meta.db_table} ({key}, {', '.join(columns)})"
                    f" SELECT {key} + %s, {', '.join(columns)} FROM {model._meta.db_table} WHERE {key} <= %s",
                    [shift, last],
                )
        cursor.execute("SELECT setval(pg_get_serial_sequence('runs_run', 'id'), max(id)) FROM runs_run")
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("SELECT pg_database_size(current_database())")
        print(
            f"{Run.objects.count()} runs; the database holds {cursor.fetchone()[0] / 1e6:.0f} MB", flush=True
        )


def pages() -> None:
    from django.contrib.auth.models import User
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from rainportal.gauges.models import Station
    from rainportal.runs.recalculation import changes

    changes.notice()
    codes = [quote(code) for code in Station.objects.values_list("code", flat=True)]
    paths = ["/", "/stations/{}/", "/stations/{}/history/", "/runs/"]
    paths += [f"/api/v1/{name}" for name in ("stations", "runs", "runs?station={}", "parameter-sets")]
    with server(2) as (url, _), closing(http.client.HTTPConnection(urlsplit(url).netloc)) as web:
        client = Client(headers={"host": "localhost"})
        client.force_login(User.objects.get(username="admin"))
        cookie = {"Cookie": f"sessionid={client.cookies['sessionid'].value}"}
        print("\n| Page | Median | 95th percentile | Queries |\n|---|---|---|---|")
        for path in paths:
            times_ms = []
            for code in np.random.default_rng(0).choice(codes, 70):
                started = time.perf_counter()
                web.request("GET", path.format(code), headers=cookie)
                response = web.getresponse()
                assert response.read() and response.status == 200, (path, response.status)
                times_ms.append(1000 * (time.perf_counter() - started))
            with CaptureQueriesContext(connection) as queries:
                client.get(path.format(codes[0]))
            # The first ten find the web processes cold.
            median, high = np.percentile(times_ms[10:], [50, 95])
            print(
                f"| `{path.format('CODE')}` | {median:.0f} ms | {high:.0f} ms | {len(queries)} |", flush=True
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=1300)
    parser.add_argument("--runs", type=int, default=50_000)
    parser.add_argument("--home", type=Path, help="Keep the installation here, to look at it afterwards.")
    parser.add_argument(
        "--pages-only", action="store_true", help="Time the pages of a kept installation again."
    )
    parser.add_argument("--batch-only", action="store_true", help="Stop after the whole network's batch.")
    asked = parser.parse_args()
    with installation(asked.home):
        if not asked.pages_only:
            load(asked.gauges)
            idle()
            batch(slice(None), 2)
            if asked.batch_only:
                return
            # Every fit exists by now, so these all do the same work. Their order cancels a drift in speed.
            seconds = [batch(slice(SPEED_UP_GAUGES), workers) for workers in (1, 2, 2, 1)]
            one, two = seconds[0] + seconds[3], seconds[1] + seconds[2]
            print(f"Two workers are {one / two:.2f} times as fast as one")
            copy_runs(asked.runs)
        pages()


if __name__ == "__main__":
    main()
