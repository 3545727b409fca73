"""The Australian Bureau of Meteorology's daily rainfall."""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis.messages import phrase
from analysis.series import DAY_MIN
from rainportal.formats.cells.headings import header_with
from rainportal.formats.cells.layout import Clock, Field, Layout, Readings
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.values import numbers_in
from rainportal.formats.options import ReadOptions

_STATION = "Bureau of Meteorology station number"
_PERIOD = "Period over which rainfall was measured (days)"


def daily(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, _STATION, "Year", "Month")):
        return None
    column = header[header.rain_among("Rainfall amount (millimetres)")]
    return Layout(
        phrase("BoM daily rainfall"),
        header.rows,
        {"year": header["Year"], "month": header["Month"], "day": header["Day"]},
        (Field(column),),
        clock=Clock(DAY_MIN, absent="missing", day_close_hour=9),
        station_columns={"code": header[_STATION]},
        amend=partial(_with_periods, header[_PERIOD]),
        headings=header.headings,
        also_read=(header[_PERIOD], header[_STATION]),
    )


def _with_periods(column: int, readings: Readings, sheet: Sheet) -> Readings:
    days = numbers_in(sheet.cells(column, readings.lines - 1))
    counted = (days > 1) & ~np.isnan(readings.values)
    return replace(readings, spans=np.where(counted, np.minimum(days, 10**6), 1).astype(np.int64))
