"""Environment and Climate Change Canada: downloads of climate data, and the archive of hourly rain."""

import re

from analysis.messages import phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.headings import (
    column_named,
    header_with,
    labelled,
    titled_station,
)
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Marks, NoRainTable
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions
from rainportal.formats.series.table import rows_with

# C and L give 0 for an amount that is not known. It is part of the accumulation that follows, if one does.
_FLAGS = {
    **dict.fromkeys("af", Flag.ACCUMULATED),
    **dict.fromkeys("clm", Flag.MISSING),
    **dict.fromkeys("eb", Flag.ESTIMATED),
    "t": Flag.TRACE,
    "^": Flag.LOWER_BOUND,
}
# In the archive, H is freezing, I is not adjusted to the standard gauge, and J is both.
_ARCHIVE_FLAGS = _FLAGS | {"h": Flag.ESTIMATED, "i": Flag.VALID, "j": Flag.ESTIMATED}
_DATES = ("Date/Time", "Date/Time (LST)", "Date/Time (UTC)", "LOCAL_DATE")
_FLAG_COLUMNS = {
    "Total Precip (mm)": "Total Precip Flag",
    "Precip. Amount (mm)": "Precip. Amount Flag",
    "TOTAL_PRECIPITATION": "TOTAL_PRECIPITATION_FLAG",
    "PRECIP_AMOUNT": "PRECIP_AMOUNT_FLAG",
    "Total Rain (mm)": "Total Rain Flag",
    "TOTAL_RAIN": "TOTAL_RAIN_FLAG",
}
_HOURLY_RAIN = "123"


def climate_data(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """All precipitation is read, as from other agencies, unless `column` names the rain alone."""
    header = next(filter(None, (header_with(sheet, date) for date in _DATES)), None)
    if not header or not (
        names := [n for n, flag in _FLAG_COLUMNS.items() if n in header and flag in header]
    ):
        return None
    chosen = [column_named(name, header.headings) for name in options.column]
    name = next((name for name in names if [header[name]] == chosen), names[0])
    date, said = header.first_of(*_DATES) or "", labelled(sheet, header.index)
    hourly, local_days = "amount" in name.lower(), date == "LOCAL_DATE" and "amount" not in name.lower()
    place = header.columns(code="Climate ID", name="Station Name", lat="Latitude (y)", lon="Longitude (x)")
    return Layout(
        phrase("ECCC climate data"),
        header.rows,
        # The web service writes 00:00:00 after each date.
        header.columns(year="LOCAL_YEAR", month="LOCAL_MONTH", day="LOCAL_DAY")
        if local_days and "LOCAL_DAY" in header
        else {"date": header[date]},
        (Field(header[name], marks=(Marks(header[_FLAG_COLUMNS[name]], _FLAGS),)),),
        clock=Clock(60 if hourly else DAY_MIN, absent="missing", utc_offset_min=0 if "UTC" in date else None),
        station=titled_station(said.get("climateidentifier", ""), said.get("stationname", ""), said),
        station_columns=place | header.columns(code="CLIMATE_IDENTIFIER", lat="y", lon="x"),
        headings=header.headings,
    )


def hourly_archive(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """HLY03: a line for each day and element, with the hours that end at 01:00 to 24:00."""
    first = next(iter(sheet.head))
    if sheet.width(first) != 5 + 2 * 24 or not re.fullmatch(
        r"\w{7} \d{4} \d\d \d\d \d{3}", " ".join(sheet.row(first)[:5])
    ):
        return None
    if not len(rows := rows_with(sheet, sheet.rows_from(0), 4, _HOURLY_RAIN)):
        raise NoRainTable("The file has no {name}, and so no rain.", name=_HOURLY_RAIN)
    return Layout(
        phrase("ECCC hourly archive"),
        rows,
        {"year": 1, "month": 2, "day": 3},
        tuple(
            Field(3 + 2 * hour, marks=(Marks(4 + 2 * hour, _ARCHIVE_FLAGS),), at=("hour", hour))
            for hour in range(1, 25)
        ),
        unit="0.1mm",
        clock=Clock(60, "end", "missing"),
        codes=Codes(missing=frozenset({"-99999"})),
        station_columns={"code": 0},
    )
