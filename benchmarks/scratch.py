"""What the speed benchmarks share: a temporary installation in this process, and a stopwatch."""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from analysis.series import Series
from rainportal.formats.contents import Contents, FileSeries, FileStation

AUTHOR = "benchmark (command line)"


@contextmanager
def installation(home: Path | None = None) -> Iterator[Path]:
    """Embedded services on an empty home, or on a given one, with Django set up and migrated."""
    with tempfile.TemporaryDirectory() as folder:
        home = home or Path(folder) / "home"
        os.environ.update(
            RAINPORTAL_HOME=str(home),
            DATABASE_URL="",
            REDIS_URL="",
            DJANGO_SETTINGS_MODULE="rainportal.settings",
        )
        import django

        from rainportal.embedded import services

        django.setup()
        from rainportal.cli.schema import ensure_schema

        with services():
            ensure_schema()
            yield home


def synthetic_file(code: str, series: Series, **details: float) -> list[Contents]:
    found = FileStation(code, series=(FileSeries(series, np.zeros(len(series), np.int32)),), **details)
    return [Contents("synthetic", "synthetic", (found,))]


def run_now(kind: str, stations: Sequence[Any], **parameters: object) -> Any:
    """One run, done in this process. It must succeed."""
    from rainportal.runs import queue
    from rainportal.runs.worker import execution

    (run,) = queue.submit(kind, stations, parameters, AUTHOR)
    execution.execute(run.pk)
    run.refresh_from_db()
    assert run.status == run.Status.DONE, (run.cause, run.traceback)
    return run


def median_seconds(work: Callable[[], object], times: int = 7) -> float:
    """On the clock, after one call that is not counted."""
    return medians_in_turn([work], times)[0]


def medians_in_turn(works: Sequence[Callable[[], object]], times: int) -> list[float]:
    """The works take turns, so that a machine whose speed drifts favours none of them."""

    def seconds(work: Callable[[], object]) -> float:
        started = time.perf_counter()
        work()
        return time.perf_counter() - started

    _warming, *rounds = ([seconds(work) for work in works] for _ in range(times + 1))
    return [statistics.median(column) for column in zip(*rounds, strict=True)]
