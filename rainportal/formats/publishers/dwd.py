"""The Deutscher Wetterdienst's `produkt` files."""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis.messages import InputError, phrase
from analysis.series import DAY_MIN
from rainportal.formats.cells.headings import Header, column_named, header_with
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Readings
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.values import numbers_in
from rainportal.formats.limits import MAX_ROWS
from rainportal.formats.options import ReadOptions
from rainportal.formats.times.stamps import row_times, seconds_of

# A day is dated by the morning on which it starts, and closes at about 06 UTC on the next.
_DAILY = Clock(DAY_MIN, absent="missing", utc_offset_min=0, day_close_hour=30)
_CLOCKS = {
    "R1": Clock(60, "end", "missing", 0),
    "RWS_10": Clock(10, "end", "missing", 0),
    "RS": _DAILY,
    "RSK": _DAILY,
    # RS is the checked depth, RTH that of the drop counter, and RWH that of the tipping bucket.
    **{
        f"{gauge}_{step:02}": Clock(step, "end", "missing", 0)
        for step in (1, 5)
        for gauge in ("RS", "RTH", "RWH")
    },
}
_FIRST, _LAST = "MESS_DATUM_BEGINN", "MESS_DATUM_ENDE"


def product(sheet: Sheet, options: ReadOptions) -> Layout | None:
    header = header_with(sheet, "STATIONS_ID", "MESS_DATUM") or header_with(
        sheet, "STATIONS_ID", _FIRST, _LAST
    )
    if not header:
        return None
    name = _rain_column(header, sheet, options)
    clock, ranged = _CLOCKS[name], _FIRST in header
    step_min = clock.step_min or DAY_MIN
    return Layout(
        phrase("DWD"),
        header.rows,
        {"date": header[_LAST if ranged else "MESS_DATUM"]},
        (Field(header[name]),),
        clock=clock,
        codes=Codes(missing=frozenset({"-999"})),
        station_columns={"code": header["STATIONS_ID"]},
        amend=partial(_each_step, header[_FIRST], step_min)
        if ranged
        else _with_offsets
        if step_min < 60
        else None,
        headings=header.headings,
        also_read=(header[_FIRST],) if ranged else (),
    )


def _rain_column(header: Header, sheet: Sheet, options: ReadOptions) -> str:
    usual = header.rain_among(*(name for name in _CLOCKS if not name.startswith(("RTH", "RWH"))))
    names = [name for name in _CLOCKS if name in header]
    chosen = [column_named(name, header.headings) for name in options.column]
    if chosen or len(names) == 1:
        return next((name for name in names if [header[name]] == chosen), usual)
    filled = [name for name in names if (numbers_in(sheet.cells(header[name], header.rows)) >= 0).any()]
    if filled and usual not in filled:
        raise InputError("{name} has no values. Set column to one of {names}.", name=usual, names=filled)
    return usual


def _each_step(column: int, step_min: int, readings: Readings, sheet: Sheet) -> Readings:
    """A row of the historical files stands for every step from its first time to its last."""
    firsts = row_times(sheet, readings.lines - 1, {"date": column}, None)
    counts = np.zeros_like(readings.seconds)
    if firsts.parts.keys() >= {"year", "minute"}:
        seconds, real = seconds_of(firsts.parts)
        counts = np.where(firsts.readable & real, (readings.seconds - seconds) // (60 * step_min) + 1, 0)
    if (wrong := (counts < 1) | (np.cumsum(counts) > MAX_ROWS)).any():
        raise InputError(
            "Line {line}: the period's first time does not fit its last.", line=readings.lines[wrong.argmax()]
        )
    steps = readings.take(np.repeat(np.arange(len(counts)), counts))
    to_last = np.repeat(np.cumsum(counts), counts) - np.arange(counts.sum()) - 1
    return _with_offsets(replace(steps, seconds=steps.seconds - to_last * 60 * step_min), sheet)


def _with_offsets(readings: Readings, sheet: Sheet) -> Readings:
    """The files of minutes are in Central European Time up to 1999, and in UTC from 2000."""
    early = readings.seconds < np.datetime64("2000-01-01", "s").astype(np.int64)
    return replace(readings, offsets_min=np.where(early, 60, 0))
