"""The United States' NOAA: GHCN-Daily, and the daily and hourly exports of Climate Data Online."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.messages import InputError, Notice, phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.headings import Header, header_with, key_of
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Marks, NoRainTable, Readings
from rainportal.formats.cells.sheet import Ints, Sheet, cell_at
from rainportal.formats.cells.values import number_in, numbers_in
from rainportal.formats.options import ReadOptions, Unit
from rainportal.formats.series.table import rows_with
from rainportal.formats.times.stamps import DAY_S

# P is "missing, presumed zero", and missing is never zero.
_MEASUREMENT = {"t": Flag.TRACE, "p": Flag.MISSING, "b": Flag.VALID, "d": Flag.VALID}
_DAILY_CODES = Codes(missing=frozenset({"-9999", "9999"}))
_HOURLY_CODES = Codes(missing=frozenset({"999.99", "99999", "25399.75", "25399.7", "25399.746", "-9999"}))
_HOURLY_FLAGS = {"t": Flag.TRACE, "e": Flag.ESTIMATED, "m": Flag.MISSING}
_HOUR_S = 3600


def ghcn_daily(sheet: Sheet, options: ReadOptions) -> Layout | None:
    first = next(iter(sheet.head))
    if sheet.widths[first] != 4 + 4 * 31 or not re.fullmatch(r"[A-Z]{2}[\w-]{9}", sheet.cell(first, 0)):
        return None
    rows = rows_with(sheet, sheet.rows_from(0), 3, "PRCP", "MDPR", "DAPR")
    if not len(rows):
        raise NoRainTable("The file has no {name}, and so no rain.", name="PRCP")
    fields = tuple(
        Field(4 * day, marks=(Marks(4 * day + 1, _MEASUREMENT), _failed_checks(4 * day + 2)), at=("day", day))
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
    marks = [Marks(c, _MEASUREMENT) for c in _flag_columns(header, column, "measurement flag")]
    marks += [_failed_checks(c) for c in _flag_columns(header, column, "quality flag")]
    if "PRCP_ATTRIBUTES" in header:
        # One cell holds the measurement flag, the quality flag and the source, parted by commas.
        texts = sheet.cells(header["PRCP_ATTRIBUTES"], header.rows).texts
        marks.append(Marks(header["PRCP_ATTRIBUTES"], {text.casefold(): _attributes(text) for text in texts}))
    return Layout(
        phrase("NOAA daily CSV"),
        header.rows,
        {"date": header["DATE"]},
        (Field(column, marks=tuple(marks)),),
        unit=_asked_unit(options, "in", "mm", "0.1mm"),
        clock=Clock(DAY_MIN, absent="missing"),
        codes=_DAILY_CODES,
        station_columns=_station_columns(header),
        amend=partial(_with_total_columns, header) if "MDPR" in header else None,
    )


def hourly(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, "STATION", "DATE", "HPCP")):
        return None
    column = header["HPCP"]
    flag_columns = _flag_columns(header, column, "measurement flag")
    marks = [Marks(c, _HOURLY_FLAGS, Flag.VALID) for c in flag_columns]
    marks += [_failed_checks(c) for c in _flag_columns(header, column, "quality flag")]
    codes = set(map(number_in, sheet.cells(column, header.rows).texts)) & {999.99, 99999}
    # The code for missing is the largest number of its unit, and so gives the unit away.
    told: Unit | None = None if len(codes) != 1 else "in" if 999.99 in codes else "0.01in"
    return Layout(
        phrase("NOAA hourly precipitation"),
        header.rows,
        {"date": header["DATE"]},
        (Field(column, marks=tuple(marks)),),
        unit=told or _asked_unit(options, "in", "0.01in", "mm"),
        clock=Clock(60, "end", "dry"),
        codes=_HOURLY_CODES,
        station_columns=_station_columns(header),
        notices=(Notice("unit_inferred", "The code for missing shows that the unit is {unit}.", unit=told),)
        if told and options.unit is None
        else (),
        amend=partial(_with_periods, flag_columns[0] if flag_columns else None),
    )


def _failed_checks(column: int) -> Marks:
    return Marks(column, {}, Flag.SUSPECT)


def _attributes(text: str) -> Flag:
    flags = [flag.strip() for flag in text.casefold().split(",")]
    return Flag.SUSPECT if cell_at(flags, 1) else _MEASUREMENT.get(flags[0], Flag.VALID)


def _flag_columns(header: Header, column: int, name: str) -> list[int]:
    """Every element's flags have the same headings, and follow its values."""
    columns = [c for c, heading in enumerate(header.names) if heading == key_of(name)]
    return columns if len(columns) == 1 else [c for c in columns if 0 < c - column <= 2]


def _station_columns(header: Header) -> dict[str, int]:
    name = header.first_of("STATION_NAME") or "NAME"
    return header.columns(code="STATION", name=name, lat="LATITUDE", lon="LONGITUDE", elevation_m="ELEVATION")


def _asked_unit(options: ReadOptions, *choices: Unit) -> Unit:
    if options.unit is None:
        raise InputError("The file does not state its unit. Set unit to one of {units}.", units=choices)
    return options.unit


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


def _with_periods(flag_column: int | None, readings: Readings, sheet: Sheet) -> Readings:
    """Add the hours that have no row and yet are not dry: in a flagged period, or an absent month."""
    readings = readings.take(np.argsort(readings.seconds, kind="stable"))
    seconds, unknown = readings.seconds, np.isnan(readings.values)
    if flag_column is not None:
        marks = sheet.cells(flag_column, readings.lines - 1).map(lambda text: text[:1], str)
    elif unknown.any():
        raise InputError(
            "Line {line} opens a missing period or an accumulation, which cannot be told apart without "
            "the column Measurement Flag. Order the file again with its data flags.",
            line=readings.lines[unknown.argmax()],
        )
    else:
        marks = np.full(len(seconds), "")
    # An accumulation that runs over a month's end has rows with no value there, marked A or with a comma.
    accumulating = np.isin(marks, ("a", "A", ","))
    # The CSV export loses that comma.
    accumulating[1:] |= (unknown & accumulating)[:-1] & (unknown & (marks == ""))[1:]
    opens = np.isin(marks, ("[", "{")) | (unknown & accumulating)
    inside = opens[:-1] | (unknown[:-1] & np.isin(marks[1:], ("]", "}")))
    # A total whose opening row is lost may reach back as far as the row before it.
    inside |= marks[1:] == "A"
    at = np.flatnonzero(inside & (np.diff(seconds) > _HOUR_S))
    flags = np.where(
        accumulating[at + 1] & (accumulating | ~opens)[at] & (marks[at + 1] != "a"),
        Flag.ACCUMULATED,
        Flag.MISSING,
    )
    periods = _unknown(seconds[at], seconds[at + 1] - _HOUR_S, flags, readings.lines[at])

    months = ((seconds - 1) // DAY_S).astype("M8[D]").astype("M8[M]")
    absent = np.setdiff1d(np.arange(months[0], months[-1]), months)
    absent = absent[~inside[np.searchsorted(months, absent) - 1]]
    starts, ends = (edge.astype("M8[s]").astype(np.int64) for edge in (absent, absent + 1))
    no_rows = _unknown(starts, ends, np.full(len(ends), Flag.MISSING), np.zeros_like(ends))

    own_flags = np.where(accumulating, Flag.ACCUMULATED, readings.flags).astype(np.uint8)
    return Readings.joined(
        [replace(readings, flags=own_flags, spans=np.ones_like(seconds)), periods, no_rows]
    )


def _unknown(starts_s: Ints, ends_s: Ints, flags: Ints, lines: Ints) -> Readings:
    return Readings(
        ends_s, np.full(len(lines), np.nan), flags.astype(np.uint8), lines, (ends_s - starts_s) // _HOUR_S
    )
