"""The server's state in Prometheus's text format. It is read from the database, so every web process says the same."""

import datetime
from collections.abc import Iterator

from django.db.models import Count, F, Max, Sum
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from rainportal.runs.models import Run
from rainportal.runs.worker import status

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
RECENT = datetime.timedelta(hours=1)


def text() -> bytes:
    registry = CollectorRegistry()
    registry.register(_Server())
    return generate_latest(registry)


class _Server(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        state = status.current()
        yield from _single_values(state)
        for name, field, meaning in (
            ("runs_waiting", "waiting", "Runs that are queued."),
            ("runs_running", "running", "Runs that are being computed."),
            ("worker_processes", "processes", "Worker processes that serve the queue."),
        ):
            family = GaugeMetricFamily(f"rainportal_{name}", meaning, labels=["queue"])
            for queue in state.queues:
                family.add_metric([queue.name], getattr(queue, field))
            yield family
        yield from _recent_runs(state.at)


def _single_values(state: status.Status) -> Iterator[GaugeMetricFamily]:
    oldest, tick = state.oldest_waiting, state.last_tick_at
    waited_s = (state.at - oldest.created_at).total_seconds() if oldest else 0
    for name, value, meaning in (
        ("problems", len(state.problems), "Problems that the status page lists."),
        ("oldest_waiting_seconds", waited_s, "How long the oldest queued run has waited."),
        (
            "last_tick_timestamp_seconds",
            tick.timestamp() if tick else None,
            "When the scheduler last ticked.",
        ),
        ("staleness_checks_due", state.checks_due, "Runs to check for staleness."),
        ("disk_free_bytes", state.free_bytes, "Free space for the embedded database."),
    ):
        if value is not None:
            yield GaugeMetricFamily(f"rainportal_{name}", meaning, value)


def _recent_runs(now: datetime.datetime) -> Iterator[GaugeMetricFamily]:
    took = F("finished_at") - F("started_at")
    recent = Run.objects.filter(finished_at__gt=now - RECENT).order_by()
    rows = recent.values_list("kind", "status").annotate(Count("id"), total=Sum(took), longest=Max(took))
    counts, totals, longest = (
        GaugeMetricFamily(f"rainportal_last_hour_{name}", meaning, labels=["kind", "status"])
        for name, meaning in (
            ("runs", "Runs that ended in the last hour."),
            ("run_seconds", "The time that those runs took together."),
            ("longest_run_seconds", "The time that the longest of them took."),
        )
    )
    for kind, ending, count, total, most in rows:
        counts.add_metric([kind, ending], count)
        if total is not None:  # They may all have been cancelled before they began.
            totals.add_metric([kind, ending], total.total_seconds())
            longest.add_metric([kind, ending], most.total_seconds())
    yield from (counts, totals, longest)
