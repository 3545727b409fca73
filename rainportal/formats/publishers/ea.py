"""The hydrology service of England's Environment Agency."""

import re
from dataclasses import replace

from analysis.messages import InputError, phrase
from analysis.series import DAY_MIN, STEPS_MIN, Flag
from rainportal.formats.cells.headings import header_with
from rainportal.formats.cells.layout import Clock, Field, Layout, Marks, NoRainTable
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions

_MEASURE = re.compile(
    r"(?i)(?:.*/)?(?P<station>[^/]+?)-rainfall-.*?(?P<step>[0-9]{1,6})(?P<minutes>_min)?-mm\b.*"
)
_QUALITIES = {
    "good": Flag.VALID,
    "unchecked": Flag.VALID,
    "estimated": Flag.ESTIMATED,
    "suspect": Flag.SUSPECT,
    "missing": Flag.MISSING,
}


def hydrology(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, "measure", "dateTime", "value")):
        return None
    cells = sheet.cells(header["measure"], header.rows)
    measures = {text: found for text in cells.texts if (found := _MEASURE.fullmatch(text))}
    if not measures:
        if not any("/" in text for text in cells.texts):
            return None
        raise NoRainTable(
            "The table holds no rain, only {names}.", names=[t.split("/")[-1] for t in cells.texts[:5]]
        )
    steps_min = {int(found["step"]) / (1 if found["minutes"] else 60) for found in measures.values()}
    if len(steps_min) > 1 or not steps_min <= set(STEPS_MIN):
        raise InputError(
            "The measures have steps of {steps} minutes. Download one step at a time.",
            steps=sorted(steps_min),
        )
    clock = Clock(int(steps_min.pop()), absent="missing", utc_offset_min=0)
    if clock.step_min == DAY_MIN:
        # The water day runs from 09:00 GMT, and is stamped with its start.
        clock = replace(clock, stamp="start")
    meanings = {
        "completeness": {"complete": Flag.VALID, "incomplete": Flag.LOWER_BOUND},
        "quality": _QUALITIES,
    }
    marks = tuple(Marks(header[name], flags) for name, flags in meanings.items() if name in header)
    return Layout(
        phrase("Environment Agency"),
        header.rows[cells.map(measures.__contains__, bool)],
        {"date": header["dateTime"]},
        (Field(header["value"], marks=marks),),
        clock=clock,
        station_columns={"code": header["measure"]},
        station_code=lambda text: measures[text]["station"],
        headings=header.headings,
    )
