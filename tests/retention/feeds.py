"""Telemetry for the tests of retention, and a pruning that is held to its preview."""

import numpy as np

from analysis.series import Series
from rainportal.gauges import snapshot, stations
from rainportal.gauges.imports import importing
from rainportal.runs.fits import verification
from rainportal.runs.retention import policy, pruning
from tests.builders import contents

START, HOUR = np.datetime64("2019-12-31T18:00"), np.timedelta64(1, "h")


def send(hour, *depths_mm, code="A", author="feed", conflict="refuse", **details):
    series = Series.of(START + hour * HOUR, 60, depths_mm)
    return importing.store([contents(code, series, **details)], author=author, conflict=conflict).change


def values(code="A"):
    return [
        (one.start, one.step_min, np.nan_to_num(one.recorded_mm, nan=-1).tolist(), one.flags.tolist())
        for one in snapshot.current(stations.find(code)).sources()
    ]


def prune():
    promised = pruning.preview(policy.current()).removed
    report = pruning.carry_on(pruning.start("test"))
    assert report.complete and report.removed == promised and not promised.faults
    return promised


def verifies(run):
    return not any(verdict.differences for verdict in verification.verify(run))
