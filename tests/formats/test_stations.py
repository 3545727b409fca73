import pytest

from analysis.messages import InputError
from rainportal.formats.contents import StationRow
from rainportal.formats.station_list import read_stations
from tests.formats.files import workbook


def test_usual_headings_under_a_title():
    text = "Our gauges\nCode;Name;Latitude;Longitude;Elevation (m);utc_offset;groups\n"
    text += "007;Hill;35,5;139,25;12;+09:00;east, city\n8;;;;;;\n"
    assert read_stations("s.csv", text.encode(), {}) == [
        StationRow(3, "007", "Hill", 35.5, 139.25, 12, 540, None, ("east", "city")),
        StationRow(4, "8"),
    ]


def test_other_headings_are_mapped():
    book = workbook(List=[["no", "kanji", "緯度", "経度"], [11001, "甲", "35°30′", "139度15分"]])
    assert read_stations("s.xlsx", book, {"code": "no", "name": "2"}) == [
        StationRow(2, "11001", "甲", 35.5, 139.25)
    ]


@pytest.mark.parametrize(
    ("text", "columns", "said"),
    [
        ("no,lat,lon\n1,2,3", {}, "Set code"),
        ("code,lat,lon\nA,139,35", {}, "Line 2: lat must be"),
        ("code,lat,lon\nA,35,", {}, "Line 2 gives only one"),
        ("code,lat,lon\nA,35,5,139,2", {}, "Line 2 has more cells"),
        ("code,name\n,Hill", {}, "Line 2 has no station code"),
        ("code,name\nA,Hill\nA,Dale", {}, "Lines 2 and 3"),
        ("code,name\nA,Hill", {"name": "title"}, "no column title"),
        ("code,name\nA,Hill", {"colour": "name"}, "no field colour"),
    ],
)
def test_faults_are_named(text, columns, said):
    with pytest.raises(InputError, match=said):
        read_stations("s.csv", text.encode(), columns)
