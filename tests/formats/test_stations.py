import pytest

from analysis.messages import InputError
from rainportal.formats.contents import StationRow
from rainportal.formats.station_list import read_station_list, read_stations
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


@pytest.mark.parametrize(
    ("heading", "metres"), [("Elevation M", 1000), ("elev [ft]", 304.8), ("alt_feet", 304.8)]
)
def test_an_elevation_is_read_in_the_unit_of_its_heading(heading, metres):
    table = read_station_list("s.csv", f"code,{heading}\nA,1000\n".encode(), {})
    assert (table.rows[0].elevation_m, table.notices) == (metres, ())


def test_numbers_that_are_not_read_are_named_and_a_code_fence_is_no_station():
    table = read_station_list("s.csv", b"```\ncode,name,Hoehe,owner\nA,Hill,12,town\n```\n", {})
    assert [row.code for row in table.rows] == ["A"]
    assert [notice.message for notice in table.notices] == ["These columns were not read: Hoehe."]
