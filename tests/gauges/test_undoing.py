import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import AnnualMaximum, Series
from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import undoing
from rainportal.gauges.imports import importing
from tests.builders import contents

pytestmark = pytest.mark.django_db


def store(depths=None, start="2019-12-31T22:00", **details):
    series = [Series.of(start, 60, depths)] if depths else []
    return importing.store([contents("A", *series, **details)], author="test", conflict="replace").change


def undo(change):
    return undoing.undo(change, "test", "a mistake")


def gauge():
    return snapshot.current(stations.find("A"))


def test_undoing_each_change_in_turn_goes_back_through_every_state():
    changes = [store([1, 2, 3]), store([1, 2, 3, 4]), store([9, 2, 8])]
    reader = gauge()
    for change, expected in [(changes[2], [1, 2, 3, 4]), (changes[1], [1, 2, 3])]:
        undo(change)
        assert gauge().series(60).depth_mm.tolist() == expected
    undo(changes[0])
    assert gauge().steps == ()
    assert reader.series(60).depth_mm.tolist() == [9, 2, 8, 4]


def test_later_values_stay():
    store([1, 2, 3])
    middle = store([4], "2020-01-01T01:00")
    store([5], "2020-01-01T02:00")
    undo(middle)
    np.testing.assert_equal(gauge().series(60).depth_mm, [1, 2, 3, np.nan, 5])


def test_a_value_changed_again_since_is_not_undone():
    first = store([1, 2, 3])
    store([1, 2, 7])
    with pytest.raises(InputError, match="2020-01-01 01:00 has been changed again"):
        undo(first)
    assert gauge().series(60).depth_mm.tolist() == [1, 2, 7]


def test_a_change_is_undone_once_and_the_undo_can_be_undone():
    change = store([1, 2, 3])
    reversal = undo(change)
    with pytest.raises(InputError, match="already been undone"):
        undo(change)
    undo(reversal)
    assert gauge().series(60).depth_mm.tolist() == [1, 2, 3]


def test_annual_maxima_go_back_too():
    first = store(maxima=[AnnualMaximum(60, 2000, 20)])
    second = store(maxima=[AnnualMaximum(60, 2000, 25), AnnualMaximum(60, 2001, 30)])
    with pytest.raises(InputError, match="changed again"):
        undo(first)
    undo(second)
    assert gauge().maxima() == [AnnualMaximum(60, 2000, 20)]
    undo(first)
    assert gauge().maxima() == []
