"""Which column gives the year, where years are formatted like any number or several columns look like years."""

import pytest

from tests.formats.reading import refusal, series, station, summary

DAYS = ("2020-06-13", 1440, [1.5, 0.0, 2.0])
MONTHS = "Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov;Dec"
DAY_MAXIMA = {"durations": ["24h:1440"], "sliding": "none"}


def days(heading, row):
    """`{}` in the row stands for month, day and rain."""
    cells = (f"6;{day};{mm}" for day, mm in ((13, 1.5), (14, 0), (15, 2)))
    return "\n".join([heading.format("Month;Day;Rain (mm)"), *map(row.format, cells)])


@pytest.mark.parametrize("year", ["2,020", "2.020", "2 020", "2\u00a0020", "2'020", "2,020.00", "2.020E+03"])
@pytest.mark.parametrize("name", ["Year", "Calendar year", "観測年"])
def test_a_year_formatted_as_any_number_is_that_year(year, name):
    assert summary(series(days(name + ";{}", year + ";{}"))) == DAYS
    assert summary(series(days(name + ";{};Opened", year + ";{};1974"))) == DAYS


def test_the_year_2000_with_a_separator_is_not_2002():
    assert summary(series("Year;Month;Day;mm\n1.999;12;31;1\n2.000;1;1;2")) == ("1999-12-31", 1440, [1, 2])


def test_depths_that_look_like_formatted_years_are_no_years():
    assert "no year" in refusal("Month,Day,mm\n6,13,2.032\n6,14,1.778\n6,15,2.032")


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Year;{};Opened", "c. 2020;{};1974"),
        ("Opened;Year;{}", "1974;2,020;{}"),
        ("Obs year;{};Year", "2020;{};1.985"),
    ],
)
def test_two_columns_that_give_different_years_are_asked_about(heading, row):
    assert "could each hold the year" in refusal(days(heading, row))


def test_naming_the_columns_settles_it():
    file = days("Opened;Year;{}", "1974;2,020;{}")
    assert summary(series(file, time_column=["Year", "Month", "Day"])) == DAYS


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Year;Year (AD);{}", "2563;2020;{}"),
        ("Year;End;{}", "2019 to 2020;2020;{}"),
        ("Year;Other;{}", "FY2020;2020;{}"),
        ("Obs year;{};Year", "2020;{};1801.5"),
        ("Obs year;{};Year", "2020;{};1,401"),
        ("Obs year;{};年降水量", "2020;{};1,801"),
        ("Year;{};Year", "2020;{};1,801"),
    ],
)
def test_a_plain_year_stands_where_no_other_contradicts_it(heading, row):
    assert summary(series(days(heading, row), column=["Rain (mm)"])) == DAYS


def test_annual_totals_headed_year_are_no_years():
    found = station("Season;24h;Year\n1990;80;1,801\n1991;81;1,938\n1992;82;1,875", **DAY_MAXIMA)
    assert [maximum.year for maximum in found.maxima] == [1990, 1991, 1992]


def test_a_number_in_a_title_is_no_formatted_year():
    assert (
        summary(series("Elevation (m);1,850\nDD;MO;Rain (mm)\n13;6;1.5\n14;6;0\n15;6;2", year=2020)) == DAYS
    )


@pytest.mark.parametrize("formatted", [2, 8])
def test_annual_maxima_keep_their_formatted_years(formatted):
    years = range(1996, 2004)
    rows = [f"{year:,};80" if place < formatted else f"{year};80" for place, year in enumerate(years)]
    found = station("\n".join(["Year;24h", *rows]), **DAY_MAXIMA)
    assert [maximum.year for maximum in found.maxima] == list(years)


@pytest.mark.parametrize(
    ("heading", "year"),
    [("Year;Day;", "2,020"), ("Year;Day;Month\n;;", "2,020"), ("Opened;Year;Day;", "1974;2020")],
)
def test_beside_months_across_the_column_headed_as_the_year_prevails(heading, year):
    rows = [f"{year};{day};" + ";".join("1" * 12) for day in range(1, 29)]
    assert str(series("\n".join(["Rainfall of 1974", heading + MONTHS, *rows])).stamp(0)) == "2020-01-01"
