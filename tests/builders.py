"""Stations and runs for tests, made through the same functions as the product's."""

import io
import json

import numpy as np
from django.core.management import call_command

from analysis.series import Series
from rainportal.formats.contents import Contents, FileSeries, FileStation
from rainportal.gauges import stations
from rainportal.gauges.imports import importing
from rainportal.runs import kinds, queue
from rainportal.runs.models import Run
from rainportal.runs.worker import execution, waiting


def flagged(start, step_min, depths, flags):
    """A series with flags at some steps, given as {index: Flag}."""
    series = Series.of(start, step_min, depths)
    series.flags[list(flags)] = list(flags.values())
    return series


def contents(code, *series, maxima=(), **details):
    found = tuple(FileSeries(s, np.arange(2, len(s) + 2, dtype=np.int32)) for s in series)
    return Contents("test.csv", "test", (FileStation(code, series=found, maxima=tuple(maxima), **details),))


def add_station(code, *series, conflict="refuse", synthetic=False, **details):
    """Store `Series` and `maxima` under a code. Details are those of `FileStation`, such as lat and lon."""
    importing.store(
        [contents(code, *series, **details)], author="test", conflict=conflict, synthetic=synthetic
    )
    return stations.find(code)


def run_kind(kind, *on, **parameters):
    """Do one run in this process. It may have failed; if it errored, so does the test."""
    (run,) = queue.submit(kind, on, parameters, "test")
    if not execution.execute(run.pk):  # Under a real server, its worker may have been quicker.
        next(waiting.as_finished([run]))
    run = Run.objects.get(pk=run.pk)
    assert run.status != Run.Status.ERRORED, run.traceback
    return run


def done(kind, *on, **parameters):
    """Do one run, which must succeed and have a page."""
    run = run_kind(kind, *on, **parameters)
    assert run.status == Run.Status.DONE, run.cause
    assert [section.cells for section in kinds.get(kind).page(run)]
    return run


def command(*arguments):
    """What `rainportal ARGUMENTS` prints. A non-zero exit raises CommandError."""
    out = io.StringIO()
    call_command(*map(str, arguments), stdout=out, stderr=io.StringIO())
    return out.getvalue()


def command_json(*arguments):
    return [json.loads(line) for line in command(*arguments, "--json").splitlines()]
