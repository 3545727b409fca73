"""Tables of annual maxima: which columns, whether they are depths, and from what steps JMA took them."""

import pytest

from tests.formats.files import lines
from tests.formats.reading import read, refusal, station, warnings
from tests.formats.samples import jma

YEARS = (2002, 2003, 2009, 2010)


def steps(content, duration_min, **options):
    return [m.step_min for m in station(content, **options).maxima if m.duration_min == duration_min]


def download(*elements, depths=(40, 41, 42, 43), years=YEARS):
    rows = (
        ",".join([str(year), *(str(mm + 50 * i) for i in range(len(elements)))])
        for year, mm in zip(years, depths, strict=True)
    )
    return jma(",甲" * len(elements), ",".join(["年", *elements]), *rows)


HOUR, DAY = "1時間降水量の最大(mm)", "24時間降水量の最大(mm)"


@pytest.mark.parametrize("heading", ["Max daily", "daily_max (mm)", "降水量日最大", "降水量(mm) 最大 日"])
def test_the_largest_day_is_known_by_its_usual_headings(heading):
    table = lines(f"year,{heading}", "2001,80", "2002,90")
    assert steps(table, 1440, sliding="none") == [1440, 1440]


def test_a_column_that_is_not_read_is_named():
    (contents,) = read(lines("year,1 h,wettest spell,note", "2001,30,80,x", "2002,31,90,y"), sliding="all")
    assert "These columns were not read: wettest spell." in [notice.message for notice in contents.notices]


def test_maxima_that_fall_with_duration_are_asked_about_and_the_advice_gives_depths():
    table = lines("year,10 min,1 h,24 h", "2001,90,30,4", "2002,120,40,5")
    assert "unit=mm/h" in refusal(table, sliding="all")
    assert "unit=mm/h" in refusal(table, sliding="all", unit="mm")
    depths = [m.depth_mm for m in station(table, sliding="all", unit="mm/h").maxima]
    assert depths == [15, 20, 30, 40, 96, 120]


def test_depths_are_not_read_as_intensities_nor_one_column_of_intensities_as_depths():
    assert "unit=mm " in refusal(
        lines("year,10 min,1 h", "2001,15,30", "2002,20,40"), sliding="all", unit="mm/h"
    )
    assert "unit=mm/h" in refusal(lines("year,5 min", "2001,110", "2002,190.8", "2003,95"), sliding="all")


def test_each_year_of_jma_has_its_own_step():
    table = download(HOUR, DAY)
    assert "jma_network=amedas" in refusal(table)
    assert steps(table, 60, jma_network="amedas") == [60, 10, 10, None]
    assert steps(table, 60, jma_network="observatory") == [None] * 4
    assert steps(download(DAY), 1440) == [60, 10, 10, 10]


def test_the_values_may_show_the_kind_of_station():
    assert steps(download(HOUR, depths=(40.5, 41, 42, 43)), 60) == [None] * 4
    assert steps(download(HOUR, years=(1970, 1971, 1972, 1980)), 60) == [None] * 4
    whole_mm = download(HOUR, years=range(1991, 2004), depths=range(30, 43))
    assert steps(whole_mm, 60) == [60] * 12 + [10]
    assert "amedas_inferred" in warnings(whole_mm)


def test_sliding_overrules_jma():
    table = download(HOUR, DAY)
    assert (steps(table, 60, sliding="none"), steps(table, 1440, sliding="none")) == ([60] * 4, [60] * 4)
    assert steps(table, 1440, sliding="all") == [None] * 4
    assert "sliding lists 180" in refusal(table, sliding="180")


def test_of_a_calendar_day_and_24_hours_the_finer_is_kept():
    maxima = station(download("日降水量の最大(mm)", DAY)).maxima
    assert [(m.depth_mm, m.step_min) for m in maxima] == [(90, 60), (91, 10), (92, 10), (93, 10)]


def test_other_japanese_maxima_say_that_they_were_taken_as_sliding():
    assert "sliding_assumed" in warnings(lines("年,最大3時間雨量", "1990,80", "1991,90"))


def test_a_large_network_is_not_joined_as_one_station():
    rows = (f"{7000000 + code},{year},30" for code in range(200) for year in (2001, 2002))
    assert len(read(lines("station,year,1 h", *rows), sliding="all")[0].stations) == 200


@pytest.mark.parametrize("codes", [("0", "1", "1"), ("101", "102", "103"), ("10.1", "10.1", "10.2")])
def test_a_column_headed_station_parts_the_maxima_whatever_its_codes(codes):
    rows = (f"{code},{year},30" for year, code in enumerate(codes, 2001))
    (contents,) = read(lines("station,year,60 min", *rows), sliding="all")
    assert [one.code for one in contents.stations for _ in one.maxima] == list(codes)
