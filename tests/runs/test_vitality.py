"""Telling a stalled worker from a busy or an idle one, and what the status says."""

from types import SimpleNamespace

import pytest
import redis

from rainportal.embedded import disk
from rainportal.runs import broker
from rainportal.runs.worker import vitality


@pytest.fixture
def clock(monkeypatch, settings):
    settings.WORKER_STALL_S = 30
    clock = SimpleNamespace(s=1, monotonic=lambda: clock.s)
    monkeypatch.setattr(vitality, "time", clock)
    return clock


@pytest.mark.parametrize(
    ("busy", "depth", "stalled"), [(1, 5, True), (2, 5, False), (0, 0, False), (0, None, False)]
)
def test_only_a_free_process_beside_a_waiting_queue_is_a_stall(clock, monkeypatch, busy, depth, stalled):
    monkeypatch.setattr(broker, "depth", lambda queue: depth)
    activity = vitality.Activity()
    for place in range(busy):
        activity.note(place, busy=True)
    assert not activity.is_stalled(["batch"], 2)
    clock.s += 31
    assert activity.is_stalled(["batch"], 2) is stalled


def test_silence_counts_only_after_a_first_word_and_while_redis_answers(clock, monkeypatch):
    watch = vitality.Watch("worker")
    monkeypatch.setattr(broker, "withdraw_worker", lambda name: None)

    def after(seconds, heard):
        def worker(name):
            if heard == "away":
                raise redis.ConnectionError
            return heard

        clock.s += seconds
        monkeypatch.setattr(broker, "worker", worker)
        return watch()

    steps = [(100, None), (1, {"stalled": False}), (100, "away"), (20, None), (20, None), (100, None)]
    assert [after(*step) for step in steps] == [None, None, None, None, "it fell silent", None]


def test_the_status_names_a_stalled_worker_and_a_full_disk(admin_client, monkeypatch):
    worker = {"queues": ["interactive", "batch"], "processes": 1, "stalled": True}
    monkeypatch.setattr(broker, "workers", lambda: {"w1": worker})
    monkeypatch.setattr(disk, "free_bytes", lambda: 200 * 10**6)
    page = admin_client.get("/status/").text
    assert "work is waiting: w1" in page and "200 MB are left" in page and "<dd>0.2</dd>" in page
    assert [admin_client.get(path).status_code for path in ("/healthz", "/healthz?all")] == [200, 503]
