"""Whatever was sent, corrected, run and pruned: the values stay, runs verify, and an undo does what it would have."""

from collections import Counter

import numpy as np
import pytest
from django.db import transaction

from analysis.messages import InputError
from analysis.series import Flag, Series
from rainportal.gauges import stations
from rainportal.gauges.editing import corrections, undoing
from rainportal.gauges.editing.corrections import Edit, Period, Value
from rainportal.gauges.imports import importing
from rainportal.gauges.models import Change, SourceFile, StoredOffer
from rainportal.runs.fits import adoption
from rainportal.runs.models import Run
from rainportal.runs.retention import keeping, policy
from tests.builders import contents, done
from tests.retention.feeds import HOUR, START, prune, send, values, verifies


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def send_some(rng, hour):
    """New hours, with holes that are filled late, repeats and revisions. Returns the next new hour."""
    conflict, as_first_release = pick(rng, "refuse", "keep", "replace"), rng.random() < 0.15
    for _ in range(4):
        first = hour if rng.random() < 0.6 else rng.integers(hour)
        depths_mm = rng.choice([1, 1, 1, 2, np.nan], rng.integers(1, 3))
        hour = max(hour, first + len(depths_mm) + (rng.random() < 0.3))
        try:
            change = send(first, *depths_mm, conflict=pick(rng, conflict, conflict, conflict, "replace"))
        except InputError:
            continue
        if change and as_first_release:
            StoredOffer.objects.filter(change=change).delete()
    return hour


def import_file(rng, hour):
    series = Series.of(START + rng.integers(hour) * HOUR, 60, rng.choice([1.0, 3.0], 4))
    if rng.random() < 0.5:
        series.recorded_mm[:2], series.flags[:2] = (np.nan, 5), Flag.ACCUMULATED
    source = SourceFile.objects.keep(f"{rng.random()}.csv", b"")
    conflict = pick(rng, "keep", "replace")
    importing.store([contents("A", series)], author="ana", conflict=conflict, keep_source=lambda: source)


def correct(rng, hour):
    station, stamp = stations.find("A"), START + rng.integers(1, hour) * HOUR
    if value := pick(rng, Value(7), Value(None, Flag.MISSING), None):
        corrections.correct(station, 60, [Edit(stamp, value)], "ana", "why")
    else:
        corrections.reject(Period.between(station, 60, stamp, stamp), "ana", "why")


def by_hand():
    return list(Change.objects.filter(author="ana", undoes=None).order_by("id"))


def after_each_undo():
    outcomes = []
    for change in by_hand():
        with transaction.atomic():
            try:
                undoing.undo(change.last_undo, "ana", "why")
                outcomes.append(values())
            except InputError:
                outcomes.append("refused")
            transaction.set_rollback(True)
    return outcomes


def live_through(seed, wait, seen):
    rng, hour, protected = np.random.default_rng(seed), 3, []
    send(0, 1, 1, 1)
    policy.change({"runs_days": pick(rng, 0, 30, 30)}, "test")
    for _ in range(2):
        for turn in rng.permutation(["send", "send", "send", "file", "correct", "undo", "run", "run"]):
            try:
                if turn == "send":
                    hour = send_some(rng, hour)
                elif turn == "run":
                    run = done(pick(rng, "toy-total", "toy-double"), station := stations.find("A"))
                    if (mark := rng.random()) < 0.2:
                        keeping.keep([run.pk], "", "ana")
                    elif mark < 0.4:
                        run = next(iter(run.fits("toy-total")), run)
                        adoption.adopt(station, run, "Agreed", "ana")
                    protected += [run.pk] * (mark < 0.4 or not policy.current().runs_days)
                elif turn == "undo" and by_hand():
                    undoing.undo(pick(rng, *by_hand()).last_undo, "ana", "why")
                elif turn != "undo":
                    (import_file if turn == "file" else correct)(rng, hour)
            except InputError:
                seen["refused"] += 1
        wait(130)
        before = values(), after_each_undo()
        seen.update(prune().model_dump())
        assert (values(), after_each_undo()) == before, seed
        assert set(protected) <= set(Run.objects.values_list("pk", flat=True)), seed
        assert all(map(verifies, Run.objects.all())), seed
        seen["undos"] += sum(outcome != "refused" for outcome in before[1])


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 30), marks=pytest.mark.long)])
def test_pruning_changes_no_value_no_run_and_no_undo(toy, wait, monkeypatch, seeds):
    monkeypatch.setattr("rainportal.gauges.retention.telemetry.AT_ONCE", 7)
    monkeypatch.setattr("rainportal.gauges.retention.copies.AT_ONCE", 3)
    monkeypatch.setattr("rainportal.runs.retention.replaced_runs.AT_ONCE", 2)
    seen = Counter()
    for seed in seeds:
        with transaction.atomic():
            live_through(seed, wait, seen)
            transaction.set_rollback(True)
    assert min(seen[name] for name in ("messages", "copies", "undos")) > 2 * len(seeds) and seen["runs"], seen
