"""What a year of hourly telemetry takes on disk, with and without retention: `python -m benchmarks.telemetry_year`.

One synthetic gauge sends each hour by itself, under a clock that is moved on. One value in a hundred comes up to three
days late. Each message is stored and logged as the API does it, and the record is fitted once a month.
"""

import argparse
import datetime
import time
from unittest import mock

import numpy as np

from analysis.series import Series
from benchmarks import scratch

GAUGES = 1300
LATE_SHARE = 0.01
EARLIER_YEARS = 12
NEW_YEAR = datetime.datetime(2021, 1, 1, tzinfo=datetime.UTC)
PARTS = {
    "Change log": ("gauges_change", "gauges_change_stations", "gauges_blockchange", "gauges_storedoffer"),
    "Audit log": ("access_auditentry",),
    "Blocks": ("gauges_block",),
}


def rain(rng: np.random.Generator, start: str, hours: int) -> Series:
    return Series.of(start, 60, np.where(rng.random(hours) < 0.1, np.ceil(rng.exponential(4, hours)) / 2, 0))


def sizes_bytes(vacuum: str = "VACUUM") -> np.ndarray:
    """Of each part's tables, with their indexes."""
    from django.db import connection

    query = "SELECT sum(pg_total_relation_size(name))::bigint FROM unnest(%s::text[]) name"
    with connection.cursor() as cursor:
        cursor.execute(f"{vacuum} {', '.join(table for tables in PARTS.values() for table in tables)}")
        return np.array([cursor.execute(query, [list(tables)]).fetchone()[0] for tables in PARTS.values()])


def live_through(days: int, retention: bool) -> dict[str, np.ndarray]:
    """The growth of each part. Autovacuum could not keep up with this clock, so it is done twice a day."""
    from django.core.management import call_command
    from django.db import connection

    from rainportal.access import audit
    from rainportal.gauges import snapshot
    from rainportal.gauges.imports import importing
    from rainportal.runs.fits import verification
    from rainportal.runs.retention import audit_log, pruning

    call_command("flush", interactive=False)
    connection.cursor().execute("SET synchronous_commit = off")
    rng, hours, fits = np.random.default_rng(1), days * 24, []
    earlier = rain(rng, f"{NEW_YEAR.year - EARLIER_YEARS}-01-01", round(EARLIER_YEARS * 365.25) * 24)
    year = rain(rng, f"{NEW_YEAR.year}-01-01", hours)
    delays = np.where(rng.random(hours) < LATE_SHARE, rng.integers(2, 73, hours), 0)
    arrivals = np.arange(1, hours + 1) + delays
    processor_s = 0.0
    with mock.patch("django.utils.timezone.now", return_value=NEW_YEAR) as clock:
        (station,) = importing.store(scratch.synthetic_file("G", earlier), author="", synthetic=True).stations
        before = sizes_bytes("VACUUM FULL")
        for sent, hour in enumerate(np.argsort(arrivals, kind="stable"), 1):
            clock.return_value = NEW_YEAR + datetime.timedelta(hours=int(arrivals[hour]))
            value = year.window(year.start + hour * year.step, year.start + (hour + 1) * year.step)
            processor_s -= time.process_time()
            change = importing.store(scratch.synthetic_file("G", value), author="feed", synthetic=True).change
            processor_s += time.process_time()
            assert change
            request = (audit_log.TELEMETRY, "POST /api/v1/stations/G/observations", audit.Outcome.DONE)
            audit.record(
                "feed", audit.Channel.API, *request, f"[G] Stored as change {change.pk}.", "192.0.2.1"
            )
            if sent % 730 == 0:
                fits.append(scratch.run_now("frequency", [station], durations=[60], distribution="gumbel"))
            if sent % 12 == 0:
                if retention and pruning.is_due():
                    pruning.carry_on(pruning.start())
                sizes_bytes("VACUUM ANALYZE" if sent % 240 == 0 else "VACUUM")
        growth = {"With retention, after the first year" if retention else "Without retention": sizes_bytes()}
        if retention:
            clock.return_value += datetime.timedelta(days=130)
            pruning.carry_on(pruning.start())
            growth["With retention, what stays of each year"] = sizes_bytes("VACUUM FULL")
    stored = snapshot.current(station).measured(60).window(year.start, year.end)
    assert np.array_equal(stored.recorded_mm, year.recorded_mm)
    assert not any(verdict.differences for fit in fits for verdict in verification.verify(fit))
    print(
        f"{hours:,} messages, {np.count_nonzero(delays)} late, {1000 * processor_s / hours:.1f} ms of Python's"
        f" processor time each. Every value is stored, and all {len(fits)} fits verify.",
        flush=True,
    )
    return {name: sizes - before for name, sizes in growth.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    days = parser.parse_args().days
    with scratch.installation():
        rows = live_through(days, retention=True) | live_through(days, retention=False)
    print(
        f"\n| {days} days | {' | '.join(PARTS)} | One gauge | {GAUGES:,} gauges |\n|{'---|' * (len(PARTS) + 3)}"
    )
    for name, sizes in sorted(rows.items(), key=lambda row: -row[1].sum()):
        cells = [f"{size / 1e6:.2f} MB" for size in (*sizes, sizes.sum())]
        print(f"| {name} | {' | '.join(cells)} | {sizes.sum() * GAUGES / 1e9:.1f} GB |")


if __name__ == "__main__":
    main()
