import datetime
import threading

import pytest
from django.db import IntegrityError
from django.utils import timezone

from analysis.messages import InputError
from analysis.series import Series
from rainportal.runs import broker, queue
from rainportal.runs.kinds import Outcome, Stations
from rainportal.runs.models import ParameterSet, Run
from rainportal.runs.worker import execution, heartbeat, sweeper
from tests.builders import add_station, done, run_kind
from tests.runs import toys


@pytest.fixture
def station(toy):
    return add_station("A", Series.of("2020-01-01", 60, [1, 2]))


def fresh(run):
    return Run.objects.get(pk=run.pk)


def test_a_run_keeps_its_parameters_inputs_warnings_and_parameter_sets(station):
    run = done("toy-total", station, factor="2")
    assert run.parameters == {"factor": 2, "steps": [60], "mood": "good", "within_km": 0}
    assert (run.result["total_mm"], run.result["unknown"], run.method_version) == (6, None, 1)
    assert run.inputs["gauges"][0]["blocks"] == {"60": [[station.series.get().blocks.get().pk, 2]]}
    assert [notice.message for notice in run.notices] == ["A toy of A."]
    assert run.parameter_sets.get().values == {"total_mm": 6}


def test_data_that_cannot_serve_fails_and_a_bug_errors(station):
    failed = run_kind("toy-total", station, mood="refuse")
    assert (failed.status, str(failed.cause), failed.traceback) == ("failed", "Too little rain at A.", "")
    (run,) = queue.submit("toy-total", [station], {"mood": "crash"}, "test")
    execution.execute(run.pk)
    assert fresh(run).status == "errored"
    assert "a secret" in fresh(run).traceback
    assert "a secret" not in str(fresh(run).cause)


def test_a_second_message_does_nothing(station):
    (run,) = queue.submit("toy-total", [station], {}, "test")
    assert [execution.execute(run.pk), execution.execute(run.pk)] == [True, False]
    assert (fresh(run).attempts, ParameterSet.objects.count()) == (1, 1)


def test_a_finished_run_never_changes(station):
    run = done("toy-total", station)
    with pytest.raises(IntegrityError, match="never changes"):
        Run.objects.filter(pk=run.pk).update(result_json="{}")


def test_a_worker_that_lost_its_claim_stores_nothing(station, toy):
    def taken_away(context, parameters):
        Run.objects.update(status="queued", claim=None)
        return toys.total(context, parameters)

    toy("toy-lost", taken_away)
    run = run_kind("toy-lost", station)
    assert (run.status, run.result, ParameterSet.objects.count()) == ("queued", {}, 0)


@pytest.mark.django_db(transaction=True)
def test_a_cancelled_run_stops_at_its_next_report(station, toy, monkeypatch):
    monkeypatch.setattr(heartbeat, "BEAT_S", 0.01)
    reports = []

    def long(context, parameters):
        queue.cancel(Run.objects.all())
        for step in range(3000):
            reports.append(context.progress(step / 3000))
            threading.Event().wait(0.01)
        return Outcome({})

    toy("toy-long", long)
    assert run_kind("toy-long", station).status == "cancelled"
    assert len(reports) < 3000


def test_stations_are_shared_out_as_the_kind_asks(station, toy):
    toy("toy-many", toys.total, Stations.MANY)
    both = [station, add_station("B", Series.of("2020-01-01", 60, [1]))]
    each = queue.submit("toy-total", both, {}, "test")
    assert [(run.stations, run.queue) for run in each] == [([both[0]], "batch"), ([both[1]], "batch")]
    assert [(run.stations, run.queue) for run in queue.submit("toy-many", both, {}, "test")] == [
        (both, "interactive")
    ]
    with pytest.raises(InputError, match="needs a station"):
        queue.submit("toy-total", [], {}, "test")


@pytest.mark.parametrize(
    ("given", "sentence"),
    [
        ({"factor": "much"}, "factor: “much” is not a number"),
        ({"factor": "nan"}, "factor: "),
        ({"factor": "101"}, "factor: 101 is above the most allowed, 100"),
        ({"steps": "60,1.5"}, "steps: “1.5” is not a whole number"),
        ({"mood": "sad"}, "mood: “sad” is none of 'good', 'refuse', 'crash'"),
        ({"facter": "1"}, "facter: There is no such option. There are: factor"),
    ],
)
def test_a_bad_parameter_is_named_and_queues_nothing(station, given, sentence):
    with pytest.raises(InputError, match=sentence):
        queue.submit("toy-total", [station], given, "test")
    assert not Run.objects.exists()


def test_the_sweeper_requeues_silent_runs_up_to_a_cap(station):
    runs = [queue.submit("toy-total", [station], {}, "test")[0] for _ in range(3)]
    for run, attempts, silent_s in zip(runs, (1, 3, 3), (600, 600, 0), strict=True):
        beat = timezone.now() - datetime.timedelta(seconds=silent_s)
        Run.objects.filter(pk=run.pk).update(status="running", attempts=attempts, heartbeat_at=beat)
    sweeper.reclaim_lost()
    assert [fresh(run).status for run in runs] == ["queued", "errored", "running"]


def test_a_message_is_sent_on_commit_and_again_only_once_it_is_lost(
    station, django_capture_on_commit_callbacks
):
    broker.client().delete("interactive")
    with django_capture_on_commit_callbacks(execute=True):
        queue.submit("toy-total", [station], {}, "test")
        assert broker.depth("interactive") == 0
    Run.objects.update(sent_at=timezone.now() - datetime.timedelta(hours=1))
    sweeper.sweep()
    assert broker.depth("interactive") == 1
    broker.client().delete("interactive")
    sweeper.sweep()
    assert broker.depth("interactive") == 1
