"""The Water Information System of Japan's Ministry of Land, Infrastructure, Transport and Tourism."""

import re

import numpy as np

from analysis.messages import InputError, phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Marks, NoRainTable
from rainportal.formats.cells.sheet import Ints, Sheet, cell_at
from rainportal.formats.cells.vocabulary import RUNNING, folded
from rainportal.formats.contents import FileStation
from rainportal.formats.options import ReadOptions
from rainportal.formats.publishers.jma import JST_MIN

# A provisional value has not been checked yet, but nothing speaks against it.
_FLAGS = {"*": Flag.VALID, "$": Flag.MISSING, "#": Flag.MISSING, "-": Flag.MISSING}
_CODES = Codes(missing=frozenset({"-", "$", "#", "閉局", "未登録"}), missing_up_to=-90)


def water_information(sheet: Sheet, options: ReadOptions) -> Layout | None:
    labels = {row[0]: cell_at(row, 1) for row in list(sheet.head.values())[:12]}
    if not {"観測所名", "観測所記号"} <= labels.keys():
        return None
    title = folded(next((label for label in labels if re.search("表|検索結果", label)), next(iter(labels))))
    if not re.search("雨量|降水", title) or RUNNING.found_in(title):
        raise NoRainTable("The title “{title}” says that this is not rain for each step.", title=title[:80])
    first = next((index for index, row in sheet.head.items() if row[0][:1].isdigit()), len(sheet))
    rows = sheet.rows_from(first)
    opening = sheet.head.get(first, [""])
    years = None
    if re.fullmatch("[0-9]+[年月]", opening[0]):
        time, fields, step_min = {"month": 0}, _pairs("day", 31), DAY_MIN
        rows, years = _under_years(sheet, rows)
    elif ":" not in cell_at(opening, 1) and "日雨量" in title:
        time, fields, step_min = {"date": 0}, (Field(1, marks=(Marks(2, _FLAGS),)),), DAY_MIN
    elif ":" not in cell_at(opening, 1):
        time, fields, step_min = {"date": 0}, _pairs("hour", 24), 60
    else:
        time, fields = {"date": 0, "clock": 1}, (Field(2, marks=(Marks(3, _FLAGS),)),)
        step_min = 10 if "10分" in title else 60 if re.search("時刻|時間", title) else 0
    # A spreadsheet turns the 15 digits of a station's code into a rounded number.
    code = labels["観測所記号"] if labels["観測所記号"].isalnum() else labels["観測所名"]
    return Layout(
        phrase("MLIT water information system"),
        rows,
        time,
        fields,
        clock=Clock(step_min or None, "end", "missing", JST_MIN, 24),
        codes=_CODES,
        station=FileStation(code, labels["観測所名"]),
        years=years,
    )


def _pairs(part: str, count: int) -> tuple[Field, ...]:
    return tuple(Field(2 * n - 1, marks=(Marks(2 * n, _FLAGS),), at=(part, n)) for n in range(1, count + 1))


def _under_years(sheet: Sheet, rows: Ints) -> tuple[Ints, Ints]:
    """The rows of months, and for each row the year on a line of its own above it."""
    given = sheet.cells(0, rows).map(lambda t: int(t[:4]) if re.fullmatch(r"\d{4}年", t) else 0, np.int64)
    if len(rows) and not given[0]:
        raise InputError("Line {line} has no year above it.", line=rows[0] + 1)
    years = np.zeros(len(sheet), dtype=np.int64)
    years[rows] = given[np.maximum.accumulate(np.where(given > 0, np.arange(len(rows)), 0))]
    months = sheet.cells(0, rows).map(bool, bool) & (given == 0)
    return rows[months], years
