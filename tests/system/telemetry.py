"""A gauge that reports every hour for a year. It runs in a process of its own, with Django set up."""

import numpy as np
from django.db import connection

from analysis.series import Series
from rainportal.gauges import stations
from rainportal.gauges.imports import importing
from tests.analysis.frequency.records import gumbel_depths, imported
from tests.builders import contents, done

CODE = "logger"
HOURS = 8760
RUNS = 6
DEAD_ROWS_ALLOWED = """
SELECT coalesce(max(option_value), current_setting('autovacuum_vacuum_threshold'))::int
FROM pg_class, pg_options_to_table(reloptions)
WHERE relname = 'gauges_block' AND option_name = 'autovacuum_vacuum_threshold'
"""

_rng = np.random.default_rng(1)
YEAR = Series.of("2021-01-01", 60, np.where(_rng.random(HOURS) < 0.1, _rng.integers(1, 40, HOURS) / 2, 0))


def store(*series, **details):
    importing.store([contents(CODE, *series, **details)], author="test")


def send_hour_by_hour(appends):
    """The year's last hours one by one, after any others at once. Now and then the record is fitted as it stands.

    Autovacuum wakes once a minute, which a year lived in a minute outruns. So this vacuums when it would have.
    """
    store(maxima=imported(gumbel_depths(12), duration_min=60))
    if before := HOURS - appends:
        store(YEAR.window(YEAR.start, YEAR.start + before * YEAR.step))
    with connection.cursor() as cursor:
        cursor.execute("SET synchronous_commit = off")
        (allowed,) = cursor.execute(DEAD_ROWS_ALLOWED).fetchone()
        for hour in range(before + 1, HOURS + 1):
            end = YEAR.start + hour * YEAR.step
            store(YEAR.window(end - YEAR.step, end))
            if hour % (allowed + 1) == 0:
                cursor.execute("VACUUM gauges_block")
            if hour in hours_of_runs(appends):
                done("frequency", stations.find(CODE), durations=[60], distribution="gumbel")


def hours_of_runs(appends):
    return range(HOURS, HOURS - appends, -appends // RUNS)[::-1]
