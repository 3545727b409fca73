"""What data loggers write: Campbell Scientific's TOA5 and Onset's HOBO."""

import re

from analysis.messages import InputError, Notice, phrase
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import column_named, one_column
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, NoRainTable
from rainportal.formats.cells.sheet import Sheet, cell_at
from rainportal.formats.cells.values import starts_with_number
from rainportal.formats.contents import FileStation
from rainportal.formats.options import ReadOptions
from rainportal.formats.zones import offset_in

_OBEYED = frozenset({"column", "tip_mm"})
_HOBO_TIME = re.compile(r"(?i)(date[ -]time|time), ?GMT")


def toa5(sheet: Sheet, options: ReadOptions) -> Layout | None:
    head = list(sheet.head.items())
    logger = next((row for _, row in head[:10] if row[0].upper() == "TOA5"), None)
    top = next((i for i, (_, row) in enumerate(head[:12]) if row[0].upper() == "TIMESTAMP"), None)
    if logger is None or top is None:
        return None
    if len(head) < top + 3:
        raise NoRainTable("There are headings, but no rows of data under them.")
    names, units, processing = (row for _, row in head[top : top + 3])
    # A spreadsheet's user may have deleted the rows of units and processing.
    if any(starts_with_number(cell_at(row, 0)) for row in (units, processing)):
        return None
    totals = [
        column
        for column, name in enumerate(names)
        if cell_at(processing, column).lower() == "tot" and not vocabulary.NOT_RAIN.found_in(name)
    ]
    columns = [column_named(name, names) for name in options.column]
    columns = columns or [column for column in totals if vocabulary.RAIN.found_in(names[column])]
    notices = []
    if not columns and (
        columns := [c for c in totals if vocabulary.unit_in(cell_at(units, c)) in ("mm", "in")]
    ):
        notices.append(
            Notice("column_chosen", "The column {name} was taken for the rain.", name=names[columns[0]])
        )
    column = one_column(columns, names)
    unit = vocabulary.unit_in(cell_at(units, column))
    if vocabulary.NOT_RAIN.found_in(cell_at(units, column)) or vocabulary.NOT_RAIN.fill(names[column]):
        raise InputError("The column {name} does not hold rain.", name=names[column])
    tips = vocabulary.TIPS.found_in(cell_at(units, column)) or (unit is None and options.tip_mm is not None)
    return Layout(
        phrase("Campbell TOA5"),
        sheet.rows_from(head[top + 2][0] + 1),
        {"date": column_named("TIMESTAMP", names)},
        (Field(column),),
        unit=unit or vocabulary.unit_in(names[column]),
        clock=Clock(stamp="end", events=None if tips or options.tip_mm else False),
        codes=Codes(missing=frozenset({"inf", "-inf", "7999", "-7999"})),
        station=FileStation(cell_at(logger, 1)),
        counts_tips=tips,
        cumulative=False if column in totals else None,
        notices=tuple(notices),
        headings=names,
        obeys=_OBEYED,
    )


def hobo(sheet: Sheet, options: ReadOptions) -> Layout | None:
    top = list(sheet.head.items())[:12]
    index, names = next(((i, row) for i, row in top if any(map(_HOBO_TIME.match, row))), (0, []))
    if not (stamps := [column for column, name in enumerate(names) if _HOBO_TIME.match(name)]):
        return None
    time = {"date": stamps[0]}
    if names[stamps[0]].lower().startswith("time") and "Date" in names:
        time = {"date": column_named("Date", names), "clock": stamps[0]}
    # The serial numbers and the label in brackets say nothing of what is measured.
    bare = [re.sub(r"(?i)\((LGR|SEN) S/N.*|#\d+", "", name).strip() for name in names]
    counted = [
        c for c, name in enumerate(bare) if vocabulary.TIPS.found_in(name) or vocabulary.RAIN.found_in(name)
    ]
    column = one_column([column_named(name, names) for name in options.column] or counted, bare)
    if vocabulary.NOT_RAIN.found_in(bare[column]):
        raise InputError("The column {name} does not hold rain.", name=bare[column])
    unit = vocabulary.unit_in(bare[column])
    title = next(filter(None, (re.match(r"(?i)plot title: ?(.*)", row[0]) for _, row in top)), None)
    return Layout(
        phrase("HOBO"),
        sheet.rows_from(index + 1),
        time,
        (Field(column),),
        unit=unit,
        clock=Clock(
            stamp="end",
            utc_offset_min=offset_in([names[stamps[0]]]),
            events=True if "event" in bare[column].lower() else None,
        ),
        station=FileStation(title[1].strip() if title else ""),
        counts_tips=unit is None and (options.unit is None or options.tip_mm is not None),
        cumulative=None,
        headings=bare,
        obeys=_OBEYED,
    )
