"""The Global Sub-Daily Rainfall dataset: titles that give the first time and the step, and then only values."""

import datetime
import re

import numpy as np

from analysis.messages import InputError, phrase
from analysis.series import STEPS_MIN
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import (
    labelled,
    titled_station,
)
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.values import number_in
from rainportal.formats.options import ReadOptions
from rainportal.formats.zones import clock_offset_min

_STEP = re.compile(r"([0-9]{1,2}) ?(h|min)[a-z]*")


def series(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not " ".join(next(iter(sheet.head.values()))).startswith("Station ID"):
        return None
    first = next((index for index, row in sheet.head.items() if number_in(row[0]) is not None), len(sheet))
    said = labelled(sheet, first)
    if not said.keys() >= {"startdatetime", "enddatetime"}:
        return None
    start, end = (_time(said[key]) for key in ("startdatetime", "enddatetime"))
    step = _STEP.fullmatch(said.get("newtimestep", "1hr").lower())
    step_min = int(step[1]) * (60 if step[2] == "h" else 1) if step else 0
    rows = sheet.rows_from(first)
    if step_min not in STEPS_MIN or start + (len(rows) - 1) * step_min != end:
        raise InputError(
            "The {count:,} values do not fill the time from {start} to {end} at the step that the titles give. "
            "A line may have been lost or added.",
            count=len(rows),
            start=start,
            end=end,
        )
    if (wide := sheet.cells(1, rows).map(bool, bool)).any():
        raise InputError("Line {line} has more cells than there are headings.", line=rows[wide.argmax()] + 1)
    table = np.full((len(sheet), 2), "", dtype=object)
    table[rows, 0] = (start + np.arange(len(rows)) * step_min).astype(str)
    table[rows, 1] = sheet.cells(0, rows).map(str, object)
    missing = number_in(said.get("nodatavalue", ""))
    return Layout(
        phrase("GSDR"),
        rows,
        {"date": 0},
        (Field(1),),
        unit=vocabulary.unit_in(said.get("newunits", "")),
        clock=Clock(step_min, "end", "missing", clock_offset_min(said.get("timezone", ""))),
        codes=Codes(missing=frozenset({f"{-999 if missing is None else missing:.12g}"})),
        station=titled_station(said.get("stationid", ""), said.get("originalstationname", ""), said),
        sheet=Sheet.of(table.tolist()),
    )


def _time(text: str) -> np.datetime64:
    try:
        return np.datetime64(datetime.datetime.strptime(text.ljust(12, "0"), "%Y%m%d%H%M"), "m")
    except ValueError:
        raise InputError("“{given}” is not a time such as 2019101221.", given=text[:40]) from None
