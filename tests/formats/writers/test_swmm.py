from datetime import datetime

import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import Flag, Series
from rainportal.formats.writers import swmm
from rainportal.formats.writers.model_input import plain_name
from tests.formats.writers.models import rain_in_swmm

NAN = np.nan


@pytest.mark.parametrize(
    ("name", "units"), [("hartford", "CMS"), ("酒田 第2", "CMS"), ('a "b";\nc', "CMS"), ("hartford", "CFS")]
)
def test_swmm_reads_total_peak_and_start(tmp_path, name, units):
    series = Series.of("2019-12-31T23:30", 10, [0, 1.5, 0, 12.25, 3])
    times, mm_h = rain_in_swmm(swmm.write(series, name), tmp_path, datetime(2019, 12, 31, 23), 3, units)
    assert mm_h.sum() / 60 == pytest.approx(16.75, rel=1e-5)
    assert mm_h.max() == pytest.approx(73.5, rel=1e-5)
    assert times[np.argmax(mm_h > 0)] == datetime(2019, 12, 31, 23, 40)
    assert times[mm_h.argmax()] == datetime(2020, 1, 1, 0, 0)


def test_a_rain_day_that_closes_at_nine_starts_at_nine_the_day_before(tmp_path):
    contents = swmm.write(Series.of("2020-06-02", 1440, [48, 24]), "daily", day_close_hour=9)
    times, mm_h = rain_in_swmm(contents, tmp_path, datetime(2020, 6, 1), 72)
    assert times[np.argmax(mm_h > 0)] == datetime(2020, 6, 1, 9)
    assert (mm_h.sum() / 60, mm_h.max()) == pytest.approx((72, 2), rel=1e-5)


def test_gaps_are_announced_and_listed_and_swmm_still_reads_the_file(tmp_path):
    series = Series.of("2020-06-01", 60, [NAN, 2, NAN, 9, 4, 77])
    series.flags[2:4], series.flags[5] = Flag.ACCUMULATED, Flag.REJECTED
    contents = swmm.write(series, "gappy")
    lines = contents.decode().splitlines()
    assert "4 of 6 steps have no known depth" in lines[2]
    assert lines[-3:] == [
        "; missing from 2020-06-01T00:00 to 2020-06-01T01:00",
        "; missing from 2020-06-01T02:00 to 2020-06-01T04:00, leaving out an accumulated 9 mm",
        "; missing from 2020-06-01T05:00 to 2020-06-01T06:00",
    ]
    assert [notice.code for notice in swmm.notices(series)] == ["missing_as_dry"]
    assert rain_in_swmm(contents, tmp_path, datetime(2020, 6, 1), 8)[1].sum() / 60 == pytest.approx(6)


def test_a_dry_period_is_a_file_that_swmm_accepts(tmp_path):
    contents = swmm.write(Series.of("2020-06-01", 60, [0, 0]), "dry")
    assert not rain_in_swmm(contents, tmp_path, datetime(2020, 6, 1), 2)[1].any()


def test_a_period_with_nothing_known_is_refused():
    with pytest.raises(InputError, match="no known depth"):
        swmm.write(Series.of("2020-06-01", 60, [NAN, NAN]), "empty")


@pytest.mark.parametrize(
    ("name", "plain"),
    [
        ("酒田", "U9152U7530"),
        ("São Cristóvão", "Sao_Cristovao"),
        ("a/b", "a_b"),
        ("ＡＢ１", "AB1"),
        ("//", "RAIN"),
    ],
)
def test_plain_names(name, plain):
    assert plain_name(name) == plain


def test_long_names_stay_apart():
    first, second = plain_name("雨" * 30 + "1"), plain_name("雨" * 30 + "2")
    assert first != second
    assert len(first) == 40
