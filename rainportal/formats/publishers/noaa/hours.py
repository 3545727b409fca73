"""Hourly and 15-minute precipitation: the exports of Climate Data Online, DSI-3240 and 3260, and HPD version 2."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from analysis.messages import InputError, Notice, phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.headings import header_with
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Marks, Readings
from rainportal.formats.cells.sheet import Ints, Sheet
from rainportal.formats.cells.values import number_in
from rainportal.formats.options import ReadOptions, Unit
from rainportal.formats.publishers.noaa.columns import (
    asked_unit,
    failed_checks,
    flag_columns,
    station_columns,
)
from rainportal.formats.times.stamps import DAY_S

_CODES = Codes(missing=frozenset({"999.99", "99999", "25399.75", "25399.7", "25399.746", "-9999"}))
_FLAGS = {"t": Flag.TRACE, "e": Flag.ESTIMATED, "m": Flag.MISSING}
_STEPS_MIN = {"HPCP": 60, "QPCP": 15}
_RECORD = re.compile(
    r"(?:HPD|15M)?(?P<station>\d{6})(?: .{0,31}?)?\d\d ?(?P<element>[HQ]PCP) ?H[IT] ?(?P<year>\d{4}) ?(?P<month>\d\d)"
    r"(?: (?P<day>\d\d) |00(?P<packed_day>\d\d)\d{3})(?P<steps>.*)"
)
_STEP = re.compile(r"(\d\d)(\d\d) ?(-?\d{5,6})([^\d-]*)")
_DAY_TOTAL = "25"


def hourly(sheet: Sheet, options: ReadOptions) -> Layout | None:
    header = header_with(sheet, "STATION", "DATE", "HPCP") or header_with(sheet, "STATION", "DATE", "QPCP")
    if not header:
        return None
    element = header.rain_among(*_STEPS_MIN)
    column, step_min = header[element], _STEPS_MIN[element]
    measurement = flag_columns(header, column, "measurement flag")
    marks = [Marks(c, _FLAGS, Flag.VALID) for c in measurement]
    marks += [failed_checks(c) for c in flag_columns(header, column, "quality flag")]
    codes = set(map(number_in, sheet.cells(column, header.rows).texts)) & {999.99, 99999}
    # The code for missing is the largest number of its unit, and so gives the unit away.
    told: Unit | None = None if len(codes) != 1 else "in" if 999.99 in codes else "0.01in"
    return Layout(
        phrase("NOAA hourly precipitation"),
        header.rows,
        {"date": header["DATE"]},
        (Field(column, marks=tuple(marks)),),
        unit=told or asked_unit(options, "in", "0.01in", "mm"),
        clock=Clock(step_min, "end", "dry"),
        codes=_CODES,
        station_columns=station_columns(header),
        notices=(Notice("unit_inferred", "The code for missing shows that the unit is {unit}.", unit=told),)
        if told and options.unit is None
        else (),
        amend=partial(_flagged_in_column, measurement[0] if measurement else None, 60 * step_min),
        headings=header.headings,
    )


def hourly_archive(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """DSI-3240 and 3260, packed or with separators. A line lists the wet steps of a day, and then their total."""
    first, record = next(
        ((i, found) for i, row in list(sheet.head.items())[:3] if (found := _RECORD.match(" ".join(row)))),
        (0, None),
    )
    if record is None:
        return None
    step_min, rows = _STEPS_MIN[record["element"]], sheet.rows_from(first)
    table: list[list[str]] = [[] for _ in range(len(sheet))]
    for index in rows.tolist():
        table[index] = _day_of_steps(" ".join(sheet.row(index)), index, step_min)
    return Layout(
        phrase("NOAA DSI-3240"),
        rows,
        {"date": 1},
        tuple(
            Field(
                3 * n - 1,
                marks=(Marks(3 * n, _FLAGS, Flag.VALID), failed_checks(3 * n + 1)),
                at=("minute", n * step_min),
            )
            for n in range(1, DAY_MIN // step_min + 1)
        ),
        unit="0.01in",
        clock=Clock(step_min, "end", "dry"),
        codes=_CODES,
        station_columns={"code": 0},
        amend=partial(_flagged_in_row, 60 * step_min),
        sheet=Sheet.of(table),
    )


def hourly_version_2(sheet: Sheet, options: ReadOptions) -> Layout | None:
    """Each step is named by its start: HR00, or in the files of quarter hours 0000, 0015 and so on."""
    if header := header_with(sheet, "HR00Val", "HR23Val"):
        step_min, names = 60, [f"HR{hour:02}" for hour in range(24)]
    elif header := header_with(sheet, "0000Val", "2345Val"):
        step_min, names = 15, [f"{minute // 60:02}{minute % 60:02}" for minute in range(0, DAY_MIN, 15)]
    else:
        return None
    measurement = {"t": Flag.TRACE, "a": Flag.ACCUMULATED, ".": Flag.ACCUMULATED}
    quality = {"a": Flag.ACCUMULATED, **dict.fromkeys("mdn", Flag.MISSING)}
    kinds = {"MF": (measurement, Flag.VALID), "QF": (quality, Flag.SUSPECT)}
    fields = tuple(
        Field(
            header[f"{name}Val"],
            marks=tuple(
                Marks(header[f"{name}{kind}"], *rule)
                for kind, rule in kinds.items()
                if f"{name}{kind}" in header
            ),
            at=("minute", number * step_min),
        )
        for number, name in enumerate(names, 1)
    )
    place = station_columns(header) | header.columns(code="StnID", lat="Lat", lon="Lon", elevation_m="Elev")
    return Layout(
        phrase("NOAA HPD version 2"),
        header.rows,
        {"date": header[header.first_of("Year-Month-Day") or "DATE"]},
        fields,
        unit="0.01in",
        clock=Clock(step_min, "end", "missing"),
        codes=Codes(missing=frozenset({"-9999"})),
        station_columns=place,
    )


def _day_of_steps(line: str, index: int, step_min: int) -> list[str]:
    """Station and date, then a value and two flags for each step. They are blank where the line has no such step."""
    found = _RECORD.match(line)
    steps = _STEP.findall(found["steps"]) if found else []
    minutes = [60 * int(hour) + int(minute) for hour, minute, _, _ in steps if hour != _DAY_TOTAL]
    if (
        not found
        or not steps
        or _STEP.sub("", found["steps"]).strip()
        or any(m % step_min or not 0 < m <= DAY_MIN for m in minutes)
    ):
        raise InputError(
            "Line {line} is damaged: it does not keep the layout of the lines before it.", line=index + 1
        )
    cells = [found["station"], f"{found['year']}-{found['month']}-{found['day'] or found['packed_day']}"]
    cells += [""] * (3 * DAY_MIN // step_min)
    for minute, (_, _, value, flags) in zip(
        minutes, (step for step in steps if step[0] != _DAY_TOTAL), strict=True
    ):
        at = 3 * (minute // step_min) - 1
        cells[at : at + 3] = value, re.sub("[QqR ]", "", flags), re.sub("[^QqR]", "", flags)
    return cells


def _flagged_in_row(step_s: int, readings: Readings, sheet: Sheet) -> Readings:
    places = (readings.seconds - 1) % DAY_S // step_s + 1
    listed, marks = np.zeros(len(places), dtype=bool), np.full(len(places), "")
    for place in np.unique(places).tolist():
        rows = readings.lines[places == place] - 1
        listed[places == place] = sheet.cells(3 * place - 1, rows).map(bool, bool)
        marks[places == place] = sheet.cells(3 * place, rows).map(lambda text: text[:1], str)
    order = np.flatnonzero(listed)[np.argsort(readings.seconds[listed], kind="stable")]
    marks = marks[order]
    # Older files mark both ends of a missing period with M.
    marks[:-1][(marks[:-1] == "M") & (marks[1:] == "M")] = "["
    return _with_periods(readings.take(order), marks, step_s) if len(order) else readings


def _flagged_in_column(column: int | None, step_s: int, readings: Readings, sheet: Sheet) -> Readings:
    readings = readings.take(np.argsort(readings.seconds, kind="stable"))
    if column is not None:
        return _with_periods(
            readings, sheet.cells(column, readings.lines - 1).map(lambda text: text[:1], str), step_s
        )
    if (unknown := np.isnan(readings.values)).any():
        raise InputError(
            "Line {line} opens a missing period or an accumulation, which cannot be told apart without "
            "the column Measurement Flag. Order the file again with its data flags.",
            line=readings.lines[unknown.argmax()],
        )
    return _with_periods(readings, np.full(len(unknown), ""), step_s)


def _with_periods(readings: Readings, marks: NDArray[np.str_], step_s: int) -> Readings:
    """Add the steps that have no row and yet are not dry: in a flagged period, or an absent month."""
    seconds, unknown = readings.seconds, np.isnan(readings.values)
    # An accumulation that runs over a month's end has rows with no value there, marked A or with a comma.
    accumulating = np.isin(marks, ("a", "A", ","))
    # The CSV export loses that comma.
    accumulating[1:] |= (unknown & accumulating)[:-1] & (unknown & (marks == ""))[1:]
    opens = np.isin(marks, ("[", "{")) | (unknown & accumulating)
    inside = opens[:-1] | (unknown[:-1] & np.isin(marks[1:], ("]", "}")))
    # A total whose opening row is lost may reach back as far as the row before it.
    inside |= marks[1:] == "A"
    at = np.flatnonzero(inside & (np.diff(seconds) > step_s))
    flags = np.where(
        accumulating[at + 1] & (accumulating | ~opens)[at] & (marks[at + 1] != "a"),
        Flag.ACCUMULATED,
        Flag.MISSING,
    )
    periods = _unknown(seconds[at], seconds[at + 1] - step_s, flags, readings.lines[at], step_s)

    months = ((seconds - 1) // DAY_S).astype("M8[D]").astype("M8[M]")
    absent = np.setdiff1d(np.arange(months[0], months[-1]), months)
    absent = absent[~inside[np.searchsorted(months, absent) - 1]]
    starts, ends = (edge.astype("M8[s]").astype(np.int64) for edge in (absent, absent + 1))
    no_rows = _unknown(starts, ends, np.full(len(ends), Flag.MISSING), np.zeros_like(ends), step_s)

    own_flags = np.where(accumulating, Flag.ACCUMULATED, readings.flags).astype(np.uint8)
    return Readings.joined(
        [replace(readings, flags=own_flags, spans=np.ones_like(seconds)), periods, no_rows]
    )


def _unknown(starts_s: Ints, ends_s: Ints, flags: Ints, lines: Ints, step_s: int) -> Readings:
    return Readings(
        ends_s, np.full(len(lines), np.nan), flags.astype(np.uint8), lines, (ends_s - starts_s) // step_s
    )
