"""SWMM's rain file: `station year month day hour minute value` for each wet step."""

import re

from analysis.messages import InputError, phrase
from rainportal.formats.cells.layout import Clock, Field, Layout
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions

_ROW = re.compile(r"\S+ [0-9]{4}(?: [0-9]{1,2}){4} -?[0-9.,]+(?:[eE][-+]?[0-9]+)?(?: ;.*)?")


def rain_file(sheet: Sheet, options: ReadOptions) -> Layout | None:
    lines = [" ".join(row) for row in sheet.head.values() if not row[0].startswith((";", "#"))]
    if not lines or not _ROW.fullmatch(lines[0]) or sheet.separator != " ":
        return None
    if options.unit is None or options.step_min is None:
        raise InputError("A SWMM rain file states neither its unit nor its step. Set unit and step_min.")
    rows = sheet.rows_from(0)
    return Layout(
        phrase("SWMM rain file"),
        rows[sheet.letters(0, rows)[:, 0] != ord(";")],
        {"year": 1, "month": 2, "day": 3, "hour": 4, "minute": 5},
        (Field(6),),
        unit=options.unit,
        clock=Clock(stamp="start", absent="dry"),
        station_columns={"code": 0},
    )
