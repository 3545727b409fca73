import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import AnnualMaximum, Series
from rainportal.formats.contents import StationRow
from rainportal.gauges import snapshot, stations
from rainportal.gauges.editing import corrections, undoing
from rainportal.gauges.editing.corrections import Edit, Period, Value
from rainportal.gauges.imports import importing
from rainportal.gauges.models import Change, Station, StoredOffer
from rainportal.studies.upload import file_import
from tests.builders import contents

pytestmark = pytest.mark.django_db


def store(depths=None, start="2019-12-31T22:00", **details):
    series = [Series.of(start, 60, depths)] if depths else []
    return importing.store([contents("A", *series, **details)], author="test", conflict="replace").change


def undo(change):
    return undoing.undo(change, "test", "a mistake")


def said(change):
    return " ".join(map(str, undoing.preview(change)))


def as_first_released():
    StoredOffer.objects.all().delete()
    Station.objects.update(from_files={})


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


def test_what_a_later_file_repeated_or_replaced_stays():
    first = store([1, 2, 3])
    assert store([1, 2]) is None
    store([7], "2020-01-01T00:00")
    assert undoing.preview(first) == []
    undo(first)
    assert gauge().series(60).depth_mm.tolist() == [1, 2, 7]


def test_the_same_values_twice_are_undone_once():
    first = store([1, 2, 3])
    store([1, 2, 3])
    assert "removed: 3. Added: 0. Changed: 0. The series' total goes from 6.0 mm to 0.0" in said(first)
    undo(first)
    assert gauge().steps == ()


def test_a_correction_of_its_values_must_go_first_and_a_rejection_need_not():
    first, station = store([1, 2, 3]), stations.find("A")
    corrections.reject(Period.between(station, 60, *[np.datetime64("2019-12-31T23:00")] * 2), "ana", "no")
    fix = corrections.correct(
        station, 60, [Edit(np.datetime64("2020-01-01T01:00"), Value(4))], "ana", "chart"
    )
    with pytest.raises(InputError, match=f"Undo change {fix.pk} of A first.*2020-01-01 01:00"):
        undo(first)
    undo(fix)
    undo(first)
    assert gauge().steps == ()


def test_the_place_and_the_clock_go_with_their_file_unless_a_person_gave_them():
    wrong = store([1], lat=-22.9, lon=-43.2, elevation_m=5, utc_offset_min=-180)
    store([2], "2020-06-01", lat=34.8, lon=133.6, elevation_m=60, utc_offset_min=540)
    stations.apply_table("list", [StationRow(2, "A", elevation_m=5)])
    assert "Latitude: -22.9 → 34.8." in said(wrong)
    undo(wrong)
    assert (gauge().lat, gauge().elevation_m, gauge().utc_offset_min) == (34.8, 5, 540)
    assert gauge().series(60).start == np.datetime64("2020-06-01T00:00")


def test_an_offset_corrected_by_hand_moves_no_value_at_the_next_undo():
    store([1], utc_offset_min=0)
    other = store([2], "2020-06-01")
    Station.objects.update(utc_offset_min=540)
    undo(other)
    assert (gauge().utc_offset_min, gauge().series(60).start) == (540, np.datetime64("2019-12-31T22:00"))


@pytest.mark.parametrize("readable", [True, False])
def test_imports_of_the_first_release_are_read_again(readable):
    def imported(name, *depths):
        rows = "".join(f"2020-01-01 {hour:02}:00,{mm}\n" for hour, mm in enumerate(depths, 1))
        options = file_import.ImportOptions(station="A", timezone="+09:00")
        return file_import.import_file(
            name, f"time,mm\n{rows}".encode(), options, "ana (command line)"
        ).change

    first, second = imported("a.csv", 1, 2, 3), imported("b.csv", 1, 2, 3, 4)
    as_first_released()
    if not readable:
        Change.objects.update(options={"station": "A", "unit": "in"})
    assert ("no longer read as they did" in said(first)) != readable
    reversal = undo(first)
    assert gauge().series(60).total_mm == (10 if readable else 4)
    undo(reversal)
    undo(second)
    assert gauge().series(60).depth_mm.tolist() == [1, 2, 3]
    undo(first)
    assert (gauge().steps, stations.find("A").utc_offset_min) == ((), None if readable else 540)


@pytest.mark.realdata
def test_takahashi_keeps_a_year_that_two_files_hold(real_data):
    options = file_import.ImportOptions(station="A")
    files = sorted((real_data / "jma" / "takahashi").glob("2008*.csv"))
    first, _ = (file_import.import_file(f.name, f.read_bytes(), options, "a b").change for f in files)
    total_mm = gauge().series(60).total_mm
    undo(first)
    assert gauge().series(60).total_mm == total_mm > 900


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
    undo(second)
    assert gauge().maxima() == [AnnualMaximum(60, 2000, 20)]
    undo(first)
    assert gauge().maxima() == []
