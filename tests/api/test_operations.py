"""What the API says of the server itself: its rate limit, its outages and its metrics."""

import datetime
import errno

import psycopg
import pytest
import redis
from django.db import OperationalError
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from rainportal.access import rate_limit
from rainportal.embedded import disk
from rainportal.runs import broker
from rainportal.runs.models import Run
from tests.api.caller import Caller


def test_each_token_has_its_own_allowance_for_each_minute(api, admin_user, settings, monkeypatch):
    settings.TOKEN_PER_MINUTE = 2
    monkeypatch.setattr(rate_limit, "_now_s", lambda: 645)
    api.get("me")
    api.get("groups")
    assert "too many" in api.get("me", 429)["error"]
    assert api.client.get("/api/v1/me")["Retry-After"] == "15"
    Caller(admin_user).get("me")
    monkeypatch.setattr(rate_limit, "_now_s", lambda: 660)
    api.get("me")


def test_a_token_works_while_redis_is_away(api, monkeypatch, tmp_path):
    monkeypatch.setattr(broker, "client", lambda: redis.Redis(unix_socket_path=str(tmp_path / "absent")))
    assert api.get("me")["role"] == "administrator"


def from_postgres(original):
    error = OperationalError()
    error.__cause__ = original
    return error


@pytest.mark.parametrize(
    ("error", "free_bytes", "status", "words"),
    [
        (from_postgres(psycopg.errors.DiskFull()), None, 503, "disk is full"),
        (from_postgres(psycopg.OperationalError()), 0, 503, "disk is full"),
        (OSError(errno.ENOSPC, "No space left"), None, 503, "disk is full"),
        (from_postgres(psycopg.errors.AdminShutdown()), 10**9, 503, "does not answer"),
        (from_postgres(psycopg.errors.ProgramLimitExceeded()), None, 500, "A fault in rainportal"),
        (ZeroDivisionError("a secret"), 0, 500, "A fault in rainportal"),
    ],
)
def test_a_fault_of_the_server_is_named_in_json(api, monkeypatch, error, free_bytes, status, words):
    def fail(*_):
        raise error

    monkeypatch.setattr("rainportal.api.urls.answer", fail)
    monkeypatch.setattr(disk, "free_bytes", lambda: free_bytes)
    api.client.raise_request_exception = False
    response = api.client.get("/api/v1/me")
    assert (response.status_code, response.has_header("Retry-After")) == (status, status == 503)
    assert words in response.json()["error"] and "secret" not in response.text


def test_geojson_has_the_type_that_openapi_states(api):
    described = api.client.get("/api/v1/openapi.json").json()["paths"]["/api/v1/stations.geojson"]
    sent = [
        api.client.get("/api/v1/stations.geojson", headers={"Accept": accepted})["Content-Type"]
        for accepted in ("application/json", "*/*")
    ]
    assert (
        sent
        == list(described["get"]["responses"]["200"]["content"])
        == ["application/json", "application/geo+json"]
    )


def test_metrics_count_queues_run_times_and_failures(api):
    now, second = timezone.now(), datetime.timedelta(seconds=1)
    Run.objects.create(kind="frequency", parameters={}, queue="batch")
    for status, ago_s, took_s in [("failed", 5, 2), ("failed", 9, 3), ("failed", 4000, 7), ("errored", 1, 1)]:
        end = now - ago_s * second
        times = {"started_at": end - took_s * second, "finished_at": end}
        Run.objects.create(kind="frequency", parameters={}, status=status, **times)
    found = {
        (sample.name.removeprefix("rainportal_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(api.client.get("/api/v1/metrics").text)
        for sample in family.samples
    }
    assert (found["runs_waiting", "batch"], found["runs_waiting", "interactive"]) == (1, 0)
    names = ("last_hour_runs", "last_hour_run_seconds", "last_hour_longest_run_seconds")
    assert [found[name, "frequency", "failed"] for name in names] == [2, 5, 3]
    assert found["last_hour_runs", "frequency", "errored"] == 1
