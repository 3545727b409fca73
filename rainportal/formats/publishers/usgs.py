"""The tab-separated RDB files of the United States Geological Survey."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from analysis.messages import phrase
from analysis.series import Flag
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import (
    column_named,
    header_with,
    one_column,
)
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Marks, Readings
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions
from rainportal.formats.series.idle_lines import another_table
from rainportal.formats.series.table import rows_with

_RAIN = re.compile(r"(\w+_)?00045(_00006)?")
"""Parameter 45 is precipitation in inches, and statistic 6 the day's sum."""
_STANDARD_H = {"A": -4, "E": -5, "C": -6, "M": -7, "P": -8, "AK": -9, "H": -10}
_OFFSETS_H = {"UTC": 0, "GMT": 0} | {
    f"{zone}{kind}T": hours + summer
    for zone, hours in _STANDARD_H.items()
    for summer, kind in enumerate("SD")
}
_REASONS = frozenset({"ice", "eqp", "dis", "ssn", "mnt", "bkw", "rat", "fld", "tst", "***"})


def rdb(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, "agency_cd", "site_no", "datetime")):
        return None
    names = header.headings
    chosen = [column_named(name, names) for name in options.column]
    rain = [c for c, name in enumerate(names) if _RAIN.fullmatch(name)]
    if not rain and any(vocabulary.RAIN.found_in(name) for name in names):
        return None  # The columns were renamed, so it is now a plain table.
    column = one_column([c for c in rain if c in chosen] or rain, names)
    rows = header.rows[
        sheet.cells(0, header.rows).map(lambda text: not re.fullmatch(r"\d+s|#.*", text), bool)
    ]
    # Each site of a file has headings of its own, and its rain may stand in another column.
    for index in rows_with(sheet, rows, 0, names[0]).tolist():
        if not _RAIN.fullmatch(sheet.cell(index, column)):
            raise another_table(index)
    marks = []
    if (flags := f"{names[column]}_cd") in header:
        texts = sheet.cells(header[flags], rows).texts
        marks.append(
            Marks(
                header[flags],
                {t.lower(): Flag.ESTIMATED if re.search(r"\be\b", t) else Flag.VALID for t in texts},
            )
        )
    return Layout(
        phrase("USGS"),
        rows,
        {"date": header["datetime"]},
        (Field(column, marks=tuple(marks)),),
        unit="in",
        clock=Clock(absent="missing"),
        codes=Codes(missing=_REASONS),
        station_columns={"code": header["site_no"]},
        amend=partial(_in_standard_time, header["tz_cd"]) if "tz_cd" in header else None,
        headings=names,
    )


def _in_standard_time(column: int, readings: Readings, sheet: Sheet) -> Readings:
    zones = sheet.cells(column, readings.lines - 1)
    if not set(zones.texts) <= _OFFSETS_H.keys():
        return readings
    summer = zones.map(lambda text: text.endswith("DT"), np.int64)
    offsets_h = zones.map(_OFFSETS_H.get, np.int64) - summer
    return replace(readings, seconds=readings.seconds - 3600 * summer, offsets_min=60 * offsets_h)
