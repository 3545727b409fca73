"""Peak memory of work on 40 synthetic years of one-minute rain. Each work has a fresh process.

python -m benchmarks.long_record [--years N] [WORD ...]

Words choose the works whose names hold one of them. The record is always imported first.
"""

import argparse
import io
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from zlib_ng import gzip_ng

from analysis.series import DAY_MIN, Series, new_year
from benchmarks.scratch import AUTHOR, installation, run_now, synthetic_file
from rainportal.formats.writers import plain_series

LAST_YEAR = 2020
API = "/api/v1/stations/long"


def write_record(path: Path, years: int) -> None:
    """Showers fill a tenth of the hours, in tips of 0.1 mm. Each year has a gap of a day."""
    rng = np.random.default_rng(0)
    with gzip_ng.open(path, "wb", compresslevel=2) as file:
        file.write(b"time,mm\n")
        for year in range(LAST_YEAR + 1 - years, LAST_YEAR + 1):
            hours = (new_year(year + 1) - new_year(year)) // np.timedelta64(1, "h")
            wet = np.repeat(rng.random(hours // 6) < 0.1, 6)
            tips = wet * np.repeat(rng.lognormal(-1.7, 0.7, hours // 6), 6) * rng.lognormal(0, 0.7, hours)
            depth_mm = rng.poisson(np.repeat(tips, 60)) / 10
            depth_mm[10_000:11_440] = np.nan
            _headings, *rows = plain_series.write(Series.of(new_year(year), 1, depth_mm))
            file.writelines(rows)


def command(*arguments: str) -> None:
    from django.core.management import call_command

    call_command(*arguments, stdout=io.StringIO(), stderr=io.StringIO())


def station(code: str = "long") -> Any:
    from rainportal.gauges import stations

    return stations.find(code)


def fetch(address: str) -> None:
    from django.contrib.auth.models import User
    from django.test import Client

    from rainportal.access import tokens

    client = Client(headers={"host": "localhost"})
    user = User.objects.get_or_create(username="benchmark", is_superuser=True, is_staff=True)[0]
    client.force_login(user, "django.contrib.auth.backends.ModelBackend")
    token = {"authorization": f"Bearer {tokens.make(user, str(time.time_ns()))[1]}"}
    response: Any = client.get(address, headers=token if address.startswith("/api/") else {})
    assert response.status_code == 200, response.content[:300]
    if response.streaming:
        assert sum(map(len, response.streaming_content)) == int(response["Content-Length"])


def run(kind: str, code: str = "long", **parameters: object) -> None:
    run_now(kind, [station(code)], **parameters)


def check_far_apart() -> None:
    from rainportal.gauges.imports import importing

    for year in (LAST_YEAR - 126, LAST_YEAR):
        importing.store(synthetic_file("apart", Series.of(new_year(year), 1, [0.5])), author=AUTHOR)
    run("quality", "apart")


def run_at_neighbour(kind: str, **parameters: object) -> None:
    """At a daily gauge nearby, which borrows from the long record."""
    from rainportal.gauges import snapshot
    from rainportal.gauges.imports import importing
    from rainportal.gauges.models import Station

    days = snapshot.current(station()).series(DAY_MIN)
    importing.store(synthetic_file("daily", days, lat=35.0, lon=135.1), author=AUTHOR)
    Station.objects.filter(code="long").update(lat=35, lon=135)
    run(kind, "daily", **parameters)


def scale_all() -> None:
    from rainportal.gauges.editing import corrections

    stored = station().series.get()
    period = corrections.Period(
        station(), 1, np.datetime64(stored.start, "m"), np.datetime64(stored.end, "m")
    )
    corrections.scale(period, 2, AUTHOR, "Synthetic.")


def undo_last() -> None:
    from rainportal.gauges.models import Change

    command("undo", str(Change.objects.filter(stations=station()).latest("id").pk), "--reason", "Synthetic.")


def works(folder: Path) -> dict[str, Callable[[], None]]:
    importing = partial(command, "import", str(folder / "long.csv.gz"))
    hour = f"first={LAST_YEAR}-06-01T10:01&last={LAST_YEAR}-06-01T11:00"
    export = f"{API}/export?format="
    return {
        "Import": importing,
        "Import of the same file again": importing,
        "API: one hour": partial(fetch, f"{API}/observations?{hour}"),
        "API: 10,000 daily sums": partial(fetch, f"{API}/observations?step_min=1440"),
        "Station page": partial(fetch, "/stations/long/"),
        "Values page": partial(fetch, f"/stations/long/values/?date={LAST_YEAR}-06-01"),
        "Chart of 12 years": partial(fetch, f"/stations/long/chart/?start={LAST_YEAR - 11}-01-01"),
        "Export as CSV": partial(fetch, f"{export}csv"),
        "Export as SWMM": partial(fetch, f"{export}swmm"),
        "Export as HEC-DSS": partial(fetch, f"{export}dss"),
        "Export as xlsx, of one year": partial(fetch, f"{export}xlsx&years={LAST_YEAR}"),
        "Export with `series`": partial(command, "series", "long", "-o", str(folder / "out.csv")),
        "`quality`": partial(run, "quality"),
        "`quality` on two values 126 years apart": check_far_apart,
        "`frequency`": partial(run, "frequency"),
        "`frequency` of peaks": partial(run, "frequency", series="peaks"),
        "`storm-fit`": partial(run, "storm-fit"),
        "`design-storm`": partial(run, "design-storm"),
        "`design-storm`, observed": partial(run, "design-storm", method="observed"),
        "`storm-rarity`": partial(run, "storm-rarity"),
        "`allocation`": partial(run, "allocation"),
        "`quality` at a daily neighbour": partial(run_at_neighbour, "quality"),
        "`allocation` at a daily neighbour": partial(run_at_neighbour, "allocation", durations=[10, 60]),
        "Backup": partial(command, "backup", str(folder / "backup.zip")),
        "Correction of every year": scale_all,
        "Undo of that correction": undo_last,
    }


def peak_mb() -> float:
    """Linux counts the peak of the parent into `ru_maxrss`, so its own account is used where there is one."""
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def measure(home: Path, work: Callable[[], None]) -> tuple[float, float, float]:
    """In a process of its own: the peak in MB, how much of it the work added, and its processor seconds."""
    with installation(home):
        fetch("/api/v1/stations")  # Loads the code, as a server has done before any request.
        before, started = peak_mb(), time.process_time()
        work()
        return peak_mb(), peak_mb() - before, time.process_time() - started


def main(years: int, words: list[str]) -> None:
    with installation() as home:
        write_record(home.parent / "long.csv.gz", years)
        print("| Work | Peak memory | Added by the work | Processor |\n|---|---|---|---|")
        for name, work in works(home.parent).items():
            if name == "Import" or not words or any(word in name for word in words):
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    peak, added, seconds = process.submit(measure, home, work).result()
                print(f"| {name} | {peak:,.0f} MB | {added:,.0f} MB | {seconds:.1f} s |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=40)
    parser.add_argument("words", nargs="*")
    main(**vars(parser.parse_args()))
