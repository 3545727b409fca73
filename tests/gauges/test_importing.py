import numpy as np
import pytest
from django.db import IntegrityError, connection, transaction
from hypothesis import given
from hypothesis import strategies as st

from analysis.messages import InputError
from analysis.series import AnnualMaximum, Flag, Series
from rainportal.gauges import snapshot, stations
from rainportal.gauges.imports import importing
from rainportal.gauges.models import Block, Change, Station
from tests.builders import add_station, contents, flagged

pytestmark = pytest.mark.django_db
NAN = np.nan


def hours(depths, start="2020-01-01"):
    return Series.of(start, 60, depths)


def store(*series, code="A", conflict="refuse", **details):
    return importing.store([contents(code, *series, **details)], author="test", conflict=conflict).items[0]


def stored(code="A", step_min=60):
    return snapshot.current(stations.find(code)).series(step_min)


@given(
    st.lists(st.tuples(st.integers(0, 10**9), st.sampled_from(Flag)), min_size=1, max_size=30),
    st.integers(0, 30),
)
def test_values_and_flags_come_back_exactly_across_a_new_year(steps, lead):
    depths = [NAN if flag == Flag.MISSING else units / 10**4 for units, flag in steps]
    start = np.datetime64("2020-01-01T00:00") - np.timedelta64(lead, "h")
    series = flagged(start, 60, depths, {index: flag for index, (_, flag) in enumerate(steps)})
    with transaction.atomic():
        store(series)
        back = stored()
        transaction.set_rollback(True)
    assert back.start == start
    np.testing.assert_equal((back.recorded_mm, back.flags), (series.recorded_mm, series.flags))


def test_the_same_values_again_change_nothing():
    assert store(hours([1, NAN, 2])).added == 2
    again = store(hours([1, NAN, 2]))
    assert (again.added, again.changed, Change.objects.count(), Block.objects.count()) == (0, 0, 1, 1)


def test_the_time_between_two_files_is_missing_and_not_dry():
    store(hours([1]))
    store(hours([2], "2022-01-01"))
    assert (stored().total_mm, np.isnan(stored().depth_mm).sum()) == (3, 24 * (366 + 365) - 1)


def test_new_values_extend_a_block_and_an_earlier_reader_does_not_see_them():
    earlier = snapshot.current(add_station("A", hours([1, 2])))
    store(hours([2, 3, 4], "2020-01-01T01:00"))
    assert Block.objects.count() == 1
    assert earlier.series(60).depth_mm.tolist() == [1, 2]
    assert stored().depth_mm.tolist() == [1, 2, 3, 4]


def test_a_different_value_is_refused_by_its_line_and_nothing_of_the_file_is_stored():
    store(hours([1, 2]))
    with pytest.raises(
        InputError, match=r"test.csv.*2020-01-01T?.02:00: line 3 has 5 mm, and 2 mm is stored"
    ):
        store(hours([1, 5, 3]))
    assert stored().depth_mm.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("conflict", "depths", "changed"), [("keep", [1, 2, 3], 0), ("replace", [1, 5, 3], 1)]
)
def test_conflict_says_which_value_stands(conflict, depths, changed):
    earlier = snapshot.current(add_station("A", hours([1, 2])))
    report = store(hours([NAN, 5, 3]), conflict=conflict)
    assert (stored().depth_mm.tolist(), report.added, report.changed) == (depths, 1, changed)
    assert [notice.code.startswith("conflict") for notice in report.notices] == [True]
    assert earlier.series(60).depth_mm.tolist() == [1, 2]


def test_a_file_adds_a_flag_and_never_lifts_one():
    store(flagged("2020-01-01", 60, [0, 99], {1: Flag.REJECTED}))
    store(flagged("2020-01-01", 60, [0, 99], {0: Flag.TRACE}))
    assert stored().flags.tolist() == [Flag.TRACE, Flag.REJECTED]


def test_an_accumulation_is_never_left_in_part():
    total = flagged("2020-01-01", 60, [NAN, NAN, 9], dict.fromkeys(range(3), Flag.ACCUMULATED))
    store(total)
    store(hours([4]), conflict="replace")
    assert stored().flags.tolist() == [Flag.VALID, Flag.MISSING, Flag.MISSING]
    store(total, conflict="keep")
    assert stored().total_mm == 4


def test_a_fault_in_one_station_stores_no_other():
    with pytest.raises(InputError, match="Line 2 gives -999 mm"):
        importing.store([contents("A", hours([1])), contents("B", hours([-999]))], author="test")
    assert not Station.objects.exists()


def test_the_database_itself_refuses_to_overwrite():
    store(hours([1]))
    with pytest.raises(IntegrityError, match="never overwritten"), connection.cursor() as cursor:
        cursor.execute("UPDATE gauges_block SET depths[1] = 0")


def test_a_new_station_takes_the_formats_clock_or_else_the_installations(settings):
    settings.TIME_ZONE = "Australia/Sydney"
    assert add_station("A", hours([1]), utc_offset_min=540).utc_offset_min == 540
    assert add_station("B", hours([1])).utc_offset_min == 600


def test_a_file_on_another_clock_is_moved_and_says_so():
    store(hours([1]), utc_offset_min=540)
    report = store(hours([2]), utc_offset_min=0)
    assert (report.first, report.notices[0].code) == ("2020-01-01T10:00", "stamps_shifted")
    with pytest.raises(InputError, match="no whole number"):
        store(hours([2]), utc_offset_min=330)


def test_rain_days_that_close_at_different_hours_do_not_mix():
    store(Series.of("2020-01-01", 1440, [1]), day_close_hour=9)
    with pytest.raises(InputError, match="close at different hours"):
        store(Series.of("2020-01-02", 1440, [1]), day_close_hour=24)


def test_a_code_is_matched_before_a_name_and_a_shared_name_is_refused():
    for code, name in [("1", "高梁"), ("2", "府中"), ("3", "府中"), ("4", "1")]:
        stations.create(code, name=name)
    assert (store(hours([1]), code="高梁").station, store(hours([1]), code="1").station) == ("1", "1")
    with pytest.raises(InputError, match="Several stations are named 府中: 2, 3"):
        store(hours([1]), code="府中")


def test_measured_values_never_join_a_synthetic_station():
    add_station("A", hours([1]), synthetic=True)
    with pytest.raises(InputError, match="Synthetic and measured"):
        store(hours([1, 2]))


def test_a_whole_years_maximum_takes_the_place_of_a_part_years():
    part, whole = AnnualMaximum(60, 2020, 20, flag=Flag.LOWER_BOUND), AnnualMaximum(60, 2020, 30)
    assert [store(maxima=[maximum]).changed for maximum in (part, whole, part, whole)] == [0, 1, 0, 0]
    with pytest.raises(InputError, match="60-minute maximum of 2020"):
        store(maxima=[AnnualMaximum(60, 2020, 31)])
    assert snapshot.current(stations.find("A")).maxima() == [whole]


def test_the_view_has_a_row_for_each_observation():
    flags = {2: Flag.REJECTED, 3: Flag.ACCUMULATED}
    store(flagged("2020-01-01", 60, [1.5, NAN, 7, 8], flags), utc_offset_min=540)
    store(Series.of("2020-01-01", 1440, [3]), day_close_hour=33)
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT rain_day::text, time_local::text, (time_utc AT TIME ZONE 'UTC')::text, depth_mm::float,"
            " accumulated_mm::float, flag FROM observation WHERE station = 'A' ORDER BY time_local"
        )
        assert cursor.fetchall() == [
            (None, "2020-01-01 01:00:00", "2019-12-31 16:00:00", 1.5, None, "valid"),
            (None, "2020-01-01 02:00:00", "2019-12-31 17:00:00", None, None, "missing"),
            (None, "2020-01-01 03:00:00", "2019-12-31 18:00:00", None, None, "rejected"),
            (None, "2020-01-01 04:00:00", "2019-12-31 19:00:00", None, 8, "accumulated"),
            ("2020-01-01", "2020-01-02 09:00:00", "2020-01-02 00:00:00", 3, None, "valid"),
        ]
