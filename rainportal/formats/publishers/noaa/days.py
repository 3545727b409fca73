"""GHCN-Daily, its exports from Climate Data Online, and the Global Summary of the Day."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.messages import phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.headings import Header, header_with
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Marks, NoRainTable, Readings
from rainportal.formats.cells.sheet import Ints, Sheet, cell_at
from rainportal.formats.cells.values import numbers_in
from rainportal.formats.options import ReadOptions
from rainportal.formats.publishers.noaa.columns import (
    asked_unit,
    failed_checks,
    flag_columns,
    station_columns,
)
from rainportal.formats.series.table import rows_with

# P is "missing, presumed zero", and missing is never zero.
_MEASUREMENT = {"t": Flag.TRACE, "p": Flag.MISSING, "b": Flag.VALID, "d": Flag.VALID}
# A, B, C and E sum 6 to 18 hours. H gives 0 for a day on which rain was seen, and I for one with no report.
_REPORTS = {
    **dict.fromkeys("abce", Flag.LOWER_BOUND),
    **dict.fromkeys("dfg", Flag.VALID),
    **dict.fromkeys("hi", Flag.MISSING),
}
_DAILY_CODES = Codes(missing=frozenset({"-9999", "9999"}))


def ghcn_daily(sheet: Sheet, options: ReadOptions) -> Layout | None:
    first = next(iter(sheet.head))
    if sheet.width(first) != 4 + 4 * 31 or not re.fullmatch(r"[A-Z]{2}[\w-]{9}", sheet.cell(first, 0)):
        return None
    rows = rows_with(sheet, sheet.rows_from(0), 3, "PRCP", "MDPR", "DAPR")
    if not len(rows):
        raise NoRainTable("The file has no {name}, and so no rain.", name="PRCP")
    fields = tuple(
        Field(4 * day, marks=(Marks(4 * day + 1, _MEASUREMENT), failed_checks(4 * day + 2)), at=("day", day))
        for day in range(1, 32)
    )
    return Layout(
        phrase("GHCN-Daily"),
        rows,
        {"year": 1, "month": 2},
        fields,
        unit="0.1mm",
        clock=Clock(DAY_MIN, absent="missing"),
        codes=Codes(missing=frozenset({"-9999"})),
        station_columns={"code": 0},
        amend=_join_elements,
    )


def daily(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, "STATION", "DATE", "PRCP")):
        return None
    column = header["PRCP"]
    marks = [Marks(c, _MEASUREMENT) for c in flag_columns(header, column, "measurement flag")]
    marks += [failed_checks(c) for c in flag_columns(header, column, "quality flag")]
    if "PRCP_ATTRIBUTES" in header:
        # One cell holds the measurement flag, the quality flag and the source, parted by commas.
        texts = sheet.cells(header["PRCP_ATTRIBUTES"], header.rows).texts
        marks.append(Marks(header["PRCP_ATTRIBUTES"], {text.casefold(): _attributes(text) for text in texts}))
    return Layout(
        phrase("NOAA daily CSV"),
        header.rows,
        {"date": header["DATE"]},
        (Field(column, marks=tuple(marks)),),
        unit=asked_unit(options, "in", "mm", "0.1mm"),
        clock=Clock(DAY_MIN, absent="missing"),
        codes=_DAILY_CODES,
        station_columns=station_columns(header),
        amend=partial(_with_total_columns, header) if "MDPR" in header else None,
        headings=header.headings,
        also_read=tuple(header.columns(totals="MDPR", days="DAPR").values()),
    )


def summary_of_day(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """GSOD, as CSV or as the older text in which a letter follows the value."""
    layout = partial(
        Layout, phrase("NOAA GSOD"), unit="in", clock=Clock(DAY_MIN, absent="missing", utc_offset_min=0)
    )
    codes = Codes(missing=frozenset({"99.99", "999.9"}), suffixes=_REPORTS)
    if header := header_with(sheet, "STN---", "WBAN", "YEARMODA", "PRCP"):
        # Six of the elements before the rain have a count of observations, with no heading.
        column = header["PRCP"] + 6 * (sheet.separator == " ")
        return layout(header.rows, {"date": 2}, (Field(column),), codes=codes, station_columns={"code": 0})
    if not (header := header_with(sheet, "STATION", "DATE", "PRCP", "PRCP_ATTRIBUTES")):
        return None
    letters = {text.lower() for text in sheet.cells(header["PRCP_ATTRIBUTES"], header.rows).texts} - {""}
    if "FRSHTT" not in header and not (letters & set("gi") and letters <= _REPORTS.keys()):
        return None
    return layout(
        header.rows,
        {"date": header["DATE"]},
        (Field(header["PRCP"], marks=(Marks(header["PRCP_ATTRIBUTES"], _REPORTS),)),),
        codes=codes,
        station_columns=station_columns(header),
        headings=header.headings,
        also_read=tuple(c for c, name in enumerate(header.names) if name.endswith("attributes")),
    )


def _attributes(text: str) -> Flag:
    flags = [flag.strip() for flag in text.casefold().split(",")]
    return Flag.SUSPECT if cell_at(flags, 1) else _MEASUREMENT.get(flags[0], Flag.VALID)


def _join_elements(readings: Readings, sheet: Sheet) -> Readings:
    elements = sheet.cells(3, readings.lines - 1).map(str.upper, str)
    rain, totals, counts = (readings.take(elements == name) for name in ("PRCP", "MDPR", "DAPR"))
    days = dict(zip(counts.seconds.tolist(), np.nan_to_num(counts.values).tolist(), strict=True))
    return _with_totals(
        rain, totals, np.array([days.get(at, 0) for at in totals.seconds.tolist()], dtype=np.int64)
    )


def _with_total_columns(header: Header, readings: Readings, sheet: Sheet) -> Readings:
    totals = numbers_in(sheet.cells(header["MDPR"], readings.lines - 1))
    days = numbers_in(sheet.cells(header["DAPR"], readings.lines - 1)) if "DAPR" in header else 0 * totals
    totals = np.where((totals >= 0) & (totals != 9999), totals, np.nan)
    spans = np.where((days > 0) & (days < 9999), days, 0).astype(np.int64)
    return _with_totals(readings, replace(readings, values=totals), spans)


def _with_totals(rain: Readings, totals: Readings, days: Ints) -> Readings:
    """Put each total of several days (MDPR) in place of its last day's own value."""
    known = ~np.isnan(totals.values)
    totals, days = totals.take(known), days[known]
    if not len(days):
        return rain
    totals = replace(totals, flags=np.full(len(days), Flag.ACCUMULATED, dtype=np.uint8), spans=days)
    rain = rain.take(~np.isin(rain.seconds, totals.seconds))
    return Readings.joined([replace(rain, spans=np.ones_like(rain.seconds)), totals])
