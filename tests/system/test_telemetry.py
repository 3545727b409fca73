"""A year of hourly appends, against the same year imported at once."""

import psycopg
import pytest

from tests.system.databases import new_database
from tests.system.installation import Installation
from tests.system.telemetry import HOURS, RUNS, hours_of_runs

ROOM = """
SELECT sum(pg_column_size(depths) + pg_column_size(flags)), pg_total_relation_size('gauges_block') FROM gauges_block
"""
VALUES = "SELECT time_local, depth_mm, flag FROM observation ORDER BY 1"
LENGTHS_READ = "SELECT id, (inputs #>> '{gauges,0,blocks,60,0,1}')::int FROM runs_run ORDER BY id"
VERIFY = "from django.core.management import call_command\nfor run in {}: call_command('verify', run)"


def ask(url, query):
    with psycopg.connect(url) as database:
        return database.execute(query).fetchall()


@pytest.mark.parametrize("appends", [10 * 24, pytest.param(HOURS, marks=pytest.mark.long)])
def test_a_year_of_hourly_appends_stays_small_and_runs_along_the_way_verify(tmp_path, database_url, appends):
    site = Installation(tmp_path / "hourly", DATABASE_URL=database_url)
    site.run("migrate")
    with new_database(copy_of=database_url) as other_url:
        at_once = Installation(tmp_path / "at once", DATABASE_URL=other_url)
        at_once.python("from tests.system.telemetry import YEAR, store; store(YEAR)")
        ((single_bytes, single_on_disk),), values = ask(other_url, ROOM), ask(other_url, VALUES)

    site.python(f"from tests.system.telemetry import send_hour_by_hour; send_hour_by_hour({appends})")
    run_ids, lengths = zip(*ask(database_url, LENGTHS_READ), strict=True)
    verdicts = site.python(VERIFY.format(run_ids))

    assert ask(
        database_url, "SELECT count(*) FROM gauges_blockchange WHERE after_length = before_length + 1"
    ) == [(appends,)]
    assert len(values) == HOURS and ask(database_url, VALUES) == values
    ((stored_bytes, on_disk),) = ask(database_url, ROOM)
    assert stored_bytes <= 3 * single_bytes
    assert on_disk <= 3 * single_on_disk
    assert lengths == tuple(hours_of_runs(appends))
    assert verdicts.count("the same") == RUNS
