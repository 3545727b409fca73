"""After any undo, a station equals one that was given only the changes which still stand."""

import contextlib
import datetime
from collections import Counter
from functools import partial

import numpy as np
import pytest
from django.db import transaction

from analysis.messages import InputError, Text
from analysis.series import DAY_MIN, AnnualMaximum, Flag, Series
from rainportal.formats.contents import SiteChange
from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import corrections, details, undoing
from rainportal.gauges.editing.corrections import Edit, Period, Value
from rainportal.gauges.imports import importing
from rainportal.gauges.models import Change, SourceFile, Station, StoredOffer
from rainportal.studies.upload import file_import
from tests.builders import contents

pytestmark = pytest.mark.django_db

START, HOUR = np.datetime64("2019-12-31T20:00"), np.timedelta64(1, "h")


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_import(rng):
    step_min, length = pick(rng, 60, 60, 60, DAY_MIN), rng.integers(1, 7)
    start = np.datetime64("2019-12-30") + rng.integers(3) if step_min > 60 else START + rng.integers(6) * HOUR
    series = Series.of(start, step_min, rng.choice([1, 1, 1, 1, 2, np.nan], length))
    if length > 2 and rng.random() < 0.3:
        series.recorded_mm[:2], series.flags[:2] = (np.nan, 5), Flag.ACCUMULATED
    elif series.flags[0] == Flag.VALID and rng.random() < 0.3:
        series.flags[0] = Flag.SUSPECT
    lat = pick(rng, None, 10, 20)
    found = {
        "lat": lat,
        "lon": lat,
        "utc_offset_min": pick(rng, None, None, 0, 60),
        "day_close_hour": pick(rng, None, 9, 9, 24),
        "maxima": pick(rng, [], [], [AnnualMaximum(60, 2000, pick(rng, 20.0, 30.0))]),
        "site_changes": pick(rng, (), (SiteChange(datetime.date(2001, 1, 1), Text(pick(rng, "A", "B"))),)),
    }
    keep_source = partial(SourceFile.objects.keep, f"{rng.random()}.csv", b"")
    conflict = pick(rng, "refuse", "keep", "replace")
    return lambda code: importing.store(
        [contents(code, series, **found)], author="test", conflict=conflict, keep_source=keep_source
    )


def random_correction(rng):
    stamp, value = START + rng.integers(1, 9) * HOUR, pick(rng, Value(7), Value(None, Flag.MISSING), None)

    def make(code):
        station = stations.find(code)
        if value is None:
            corrections.reject(Period.between(station, 60, stamp, stamp), "test", "why")
        else:
            # The page allows only the years of the record, which is no part of what a correction does.
            period = Period(station, 60, stamp - HOUR, stamp)
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(Period, "between", lambda *_: period)
                corrections.correct(station, 60, [Edit(stamp, value)], "test", "why")

    make.removes = value is None or value.depth_mm is None
    return make


def state(code):
    station = stations.find(code)
    gauge = snapshot.current(station)
    series = [
        (s.start, s.step_min, np.nan_to_num(s.recorded_mm, nan=-1).tolist(), s.flags.tolist())
        for s in gauge.sources()
    ]
    return details.of(station), series, gauge.maxima(), gauge.site_changes


def made_afresh(makers):
    with transaction.atomic():
        stations.create("B")
        for make in makers:
            try:
                make("B")
            except InputError as error:
                # Only a removal of a value that is not there may fail.
                assert getattr(make, "removes", False), error
            if stations.find("B").utc_offset_min is None and state("B")[1]:
                # A typed value outlived every import. It keeps the clock on which it was typed.
                Station.objects.filter(code="B").update(utc_offset_min=stations.find("A").utc_offset_min)
        found = state("B")
        transaction.set_rollback(True)
    return found


def live_through(seed, seen):
    rng, standing, undone = np.random.default_rng(seed), {}, {}
    stations.create("A")
    for turn in range(10):
        before = state("A")
        try:
            if turn < 3 or rng.random() < 0.45 or not (standing or undone):
                make = random_correction(rng) if before[1] and rng.random() < 0.4 else random_import(rng)
                make("A")
                standing[Change.objects.first().pk] = make
                continue
            pk = pick(rng, *standing, *undone)
            promised = undoing.preview(last := Change.objects.get(pk=pk).last_undo)
            assert state("A") == before
            assert undoing.undo(last, "test", "why").texts == promised
        except InputError as error:
            seen["refused undo"] += "because" in str(error)
            assert state("A") == before
            continue
        source, target = (standing, undone) if pk in standing else (undone, standing)
        target[pk] = source.pop(pk)
        seen["undo" if target is undone else "undo of an undo"] += 1
        assert state("A") == made_afresh([standing[pk] for pk in sorted(standing)]), seed


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 60), marks=pytest.mark.long)])
def test_an_undo_leaves_what_the_other_changes_would_have_made(seeds):
    seen = Counter()
    for seed in seeds:
        with transaction.atomic():
            live_through(seed, seen)
            transaction.set_rollback(True)
    assert seen["undo"] > len(seeds) and seen["undo of an undo"] > len(seeds) / 4
    assert seen["refused undo"] < seen["undo"] / 3


def random_file(rng, name):
    daily, first = rng.random() < 0.3, rng.integers(5)
    stamps = (
        np.datetime64("2019-12-29") + first + np.arange(4) if daily else START + (first + np.arange(4)) * HOUR
    )
    rows = "".join(f"{stamp},{mm}\n" for stamp, mm in zip(stamps, rng.choice([1, 1, 1, 2], 4), strict=True))
    options = {"conflict": pick(rng, "keep", "replace"), "timezone": pick(rng, None, "+01:00", "+00:00")}
    options["day_close_hour"] = pick(rng, None, 9) if daily else None
    return lambda code: file_import.import_file(
        name, f"time,mm\n{rows}".encode(), file_import.ImportOptions(station=code, **options), "the tests"
    )


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.long) for s in range(4, 40))]
)
def test_the_same_holds_for_files_that_the_first_release_stored(seed):
    rng, standing = np.random.default_rng(seed), {}
    for turn in range(5):
        with contextlib.suppress(InputError):
            if change := (make := random_file(rng, f"{turn}.csv"))("A").change:
                standing[change.pk] = make
    # That release kept neither offers, nor files with nothing new, nor which details a file had set.
    Change.objects.filter(action=Change.Action.REPEAT).delete()
    StoredOffer.objects.all().delete()
    Station.objects.update(from_files={})
    for pk in rng.permutation(list(standing)).tolist():
        try:
            undoing.undo(Change.objects.get(pk=pk), "test", "why")
        except InputError as error:
            assert "rain days" in str(error)
            continue
        del standing[pk]
        assert state("A") == made_afresh([standing[pk] for pk in sorted(standing)])
