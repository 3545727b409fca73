import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import Flag, Series
from rainportal.gauges import snapshot
from rainportal.gauges.editing import corrections, undoing
from rainportal.gauges.editing.corrections import Edit, Period, Value
from rainportal.gauges.models import Change
from tests.builders import add_station

pytestmark = pytest.mark.django_db

T = np.datetime64
STAMPS = T("2019-12-31T22:00") + np.arange(6) * np.timedelta64(1, "h")
V, M, A, R = Flag.VALID, Flag.MISSING, Flag.ACCUMULATED, Flag.REJECTED
STORED = [(1, V), (None, A), (None, A), (9, A), (None, M), (4, V)]


@pytest.fixture
def station():
    """Its accumulation crosses the new year, and so two blocks."""
    depths, flags = zip(*STORED, strict=True)
    return add_station("A", Series(STAMPS[0] - 60, 60, np.array(depths, float), np.array(flags, np.uint8)))


def held(station):
    series = snapshot.current(station).measured(60)
    return [(value.depth_mm, value.flag) for value in (Value.at(series, i) for i in range(len(series)))]


def correct(station, edits, reason="chart"):
    return corrections.correct(
        station, 60, [Edit(STAMPS[i], Value(*v)) for i, v in edits.items()], "ana", reason
    )


def period(station, first, last):
    return Period.between(station, 60, STAMPS[first], STAMPS[last])


@pytest.mark.parametrize(
    ("edits", "others"),
    [
        ({0: (2.5, Flag.ESTIMATED), 4: (0, V)}, {}),
        ({3: (12, A)}, {}),
        ({0: (None, A)}, {}),
        ({4: (None, A), 5: (4, A)}, {}),
        ({1: (3, V), 2: (3, V), 3: (3, V)}, {}),
        ({1: (3, V), 3: (6, A)}, {}),
        ({3: (9, R)}, {1: (None, M), 2: (None, M)}),
        ({2: (3, V), 3: (6, V)}, {1: (None, M)}),
    ],
)
def test_a_correction_keeps_accumulations_whole_and_can_be_undone(station, edits, others):
    change = correct(station, edits)
    assert held(station) == [(edits | others).get(i, value) for i, value in enumerate(STORED)]
    assert (change.action, change.author, change.reason) == ("correction", "ana", "chart")
    undoing.undo(change, "ana", "no")
    assert held(station) == STORED


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({0: (-1, V)}, "cannot be rain"),
        ({0: (float("nan"), V)}, "cannot be rain"),
        ({0: (1e9, V)}, "cannot be rain"),
        ({0: (None, V)}, "has no depth"),
        ({4: (3, M)}, "flagged as missing"),
        ({0: (1, Flag.TRACE)}, "trace"),
        ({0: (1, V)}, "No value was changed"),
        ({0: (2, V), 5: (None, A)}, "has no total"),
        ({4: (None, A)}, "has no total"),
        ({5: (4, A)}, "needs the steps that it covers"),
        ({2: (3, V)}, "Correct or reject that total too"),
        ({1: (3, A)}, "Correct or reject that total too"),
    ],
)
def test_an_incoherent_correction_stores_nothing(station, edits, cause):
    with pytest.raises(InputError, match=cause):
        correct(station, edits)
    assert (held(station), Change.objects.count()) == (STORED, 1)


def test_a_correction_needs_a_reason_and_a_stamp_of_the_record(station):
    with pytest.raises(InputError, match="Give a reason"):
        correct(station, {0: (2, V)}, reason=" ")
    for stamp, cause in (("2020-01-01T01:30", "not a stamp"), ("2202-01-01T01:00", "import a file")):
        with pytest.raises(InputError, match=cause):
            corrections.correct(station, 60, [Edit(T(stamp), Value(1))], "ana", "chart")


def test_a_value_that_changed_after_it_was_seen_is_not_overwritten(station):
    correct(station, {0: (2, V)})
    with pytest.raises(InputError, match="changed since you saw it"):
        corrections.correct(station, 60, [Edit(STAMPS[0], Value(3), seen=Value(1))], "bo", "chart")
    corrections.correct(station, 60, [Edit(STAMPS[5], Value(3), seen=Value(4))], "bo", "chart")
    assert held(station) == [(2, V), *STORED[1:5], (3, V)]


def test_rejecting_keeps_the_depths_in_sight_and_takes_a_whole_accumulation(station):
    corrections.reject(period(station, 0, 1), "ana", "blocked")
    assert held(station) == [(1, R), (None, M), (None, M), (9, R), (None, M), (4, V)]
    assert snapshot.current(station).measured(60).total_mm == 4


def test_scaling_leaves_missing_steps_missing_and_records_the_totals(station):
    change = corrections.scale(period(station, 0, 4), 0.1, "ana", "unit")
    assert held(station) == [(0.1, V), (None, A), (None, A), (0.9, A), (None, M), (4, V)]
    assert (change.options["changed"], change.options["before_mm"], change.options["after_mm"]) == (2, 10, 1)


def test_accumulating_keeps_the_total(station):
    corrections.accumulate(period(station, 3, 5), "ana", "emptied")
    assert held(station) == [(1, V), *[(None, A)] * 4, (13, A)]


def test_a_value_removed_by_hand_is_a_conflict_until_that_is_undone(station):
    again = Series.of(STAMPS[0] - 60, 60, [1])
    removal = correct(station, {0: (None, M)})
    with pytest.raises(InputError, match="a gap made by a correction"):
        add_station("A", again)
    assert held(add_station("A", again, conflict="keep"))[0] == (None, M)
    undoing.undo(removal, "ana", "no")
    assert held(add_station("A", again)) == STORED


def test_a_rejected_accumulation_does_not_come_back_in_part(station):
    again = snapshot.current(station).measured(60)
    corrections.reject(period(station, 3, 3), "ana", "blocked")
    assert held(add_station("A", again))[1:4] == [(None, M), (None, M), (9, R)]
