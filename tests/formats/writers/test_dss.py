import sys
from datetime import datetime

import numpy as np
import pytest

from analysis.messages import InputError
from analysis.series import Series
from rainportal.formats.writers import dss
from tests.formats.writers.models import record_in_dss

pytest.importorskip("hecdss", reason="the dss extra is not installed")


@pytest.mark.parametrize(("name", "part"), [("hartford", "hartford"), ("酒田", "U9152U7530"), ("a/b", "a_b")])
def test_dss_reads_total_peak_and_start(tmp_path, capfd, name, part):
    contents = dss.write(Series.of("2019-12-31T23:30", 10, [0, 1.5, 0, 12.25, 3]), name)
    assert capfd.readouterr().out == ""
    record = record_in_dss(contents, tmp_path)
    assert record.values.tolist() == [0, 1.5, 0, 12.25, 3]
    assert record.times[0] == datetime(2019, 12, 31, 23, 40)
    assert (record.units, record.data_type) == ("MM", "PER-CUM")
    parts = record.id.split("/")
    assert (parts[2], parts[3], parts[5]) == (part, "PRECIP-INC", "10Minute")


@pytest.mark.parametrize(
    ("step_min", "close", "first_end"),
    [
        (60, 9, datetime(1890, 6, 2, 1)),
        (180, 24, datetime(1890, 6, 2, 3)),
        (1440, 24, datetime(1890, 6, 3)),
        (1440, 9, datetime(1890, 6, 2, 9)),
        (1440, 33, datetime(1890, 6, 3, 9)),
    ],
)
def test_stamps_mark_the_end_of_the_step(tmp_path, step_min, close, first_end):
    record = record_in_dss(dss.write(Series.of("1890-06-02", step_min, [4, 5]), "g", close), tmp_path)
    assert (record.times[0], record.values.tolist()) == (first_end, [4, 5])


def test_missing_stays_missing(tmp_path):
    record = record_in_dss(dss.write(Series.of("2020-06-01", 60, [1, np.nan, 0, 2]), "g"), tmp_path)
    assert record.values.tolist() == [1, -3.4028234663852886e38, 0, 2]


def test_a_step_that_dss_lacks_is_refused():
    with pytest.raises(InputError, match="no interval of 7 minutes"):
        dss.write(Series.of("2020-06-01", 7, [1]), "g")


@pytest.mark.parametrize(
    ("system", "machine", "advice"),
    [
        ("Linux", "x86_64", "dss extra"),
        ("Linux", "aarch64", "CSV or SWMM"),
        ("Darwin", "arm64", "CSV or SWMM"),
    ],
)
def test_without_the_library_the_sentence_says_what_can_help(monkeypatch, system, machine, advice):
    monkeypatch.setattr("platform.system", lambda: system)
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setitem(sys.modules, "hecdss", None)
    with pytest.raises(InputError, match=advice):
        dss.write(Series.of("2020-06-01", 60, [1]), "g")
