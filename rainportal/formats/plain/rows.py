"""Plain tables with a row for each time, each day of 24 hours, each month of 31 days, or each year."""

import re
from dataclasses import replace

from analysis.messages import InputError, Notice, phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import column_named, listed
from rainportal.formats.cells.layout import Clock, Field, Layout, NoRainTable
from rainportal.formats.cells.values import number_in
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain import labels
from rainportal.formats.plain.columns import rain_fields
from rainportal.formats.plain.maxima_columns import maxima_fields
from rainportal.formats.plain.outline import Outline, time_kind
from rainportal.formats.series.obedience import LAYOUT_OPTIONS
from rainportal.formats.times.stamps import part_number
from rainportal.formats.zones import offset_in

_NUMBERED = re.compile(r"([^0-9]*)([0-9]{1,2})(:00(?::00)?|[^0-9]*)")
_RANGE = re.compile(r"\d.*[-~〜～–]")


def describe(outline: Outline, options: ReadOptions) -> Layout:
    notices: list[Notice] = []
    across = _across(outline, options)
    taken = {*outline.time.values(), *(field.column for field in across if field.column is not None)}
    station_columns = labels.station_columns(outline, options, taken)
    taken |= set(station_columns.values())
    rows, element = labels.rain_rows(outline, options, taken, notices)
    titles = labels.title_lines(outline.titles)
    if across:
        name, fields = phrase("Table with hours, days or years across"), across
    elif set(outline.time) == {"year"} or options.durations:
        name, fields = phrase("Table of annual maxima"), maxima_fields(outline, options, taken, notices)
    else:
        name, fields = phrase("Table"), rain_fields(outline, options, taken, notices)
    if not station_columns and options.station is None and fields and not fields[0].maximum_of:
        labels.check_one_station(
            outline, rows, taken | {field.column for field in fields if field.column is not None}
        )
    if len(fields) > 1 and fields[0].station and station_columns:
        raise InputError(
            "The table has a column of stations and several columns of values. Set column to one."
        )
    headings = [outline.headings[field.column] for field in fields if field.column is not None]
    labelled = bool(options.column or options.rows or element) or any(map(vocabulary.RAIN.found_in, headings))
    if not labelled:
        labels.check_titles_allow_rain(titles + headings * bool(across))
        if vocabulary.NOT_RAIN.fill(outline.sheet.name):
            labels.check_titles_allow_rain([outline.sheet.name])
    # Where the headings only name stations, the titles say what the values are.
    captions = [title for title in titles if vocabulary.RAIN.found_in(title) and len(title.split()) <= 4]
    described = headings if labelled else headings + captions
    if not labelled and not any(field.maximum_of for field in fields):
        labels.check_not_maxima(captions)
    titles += labels.unit_footnotes(outline)
    labelled = labelled or any(field.unit for field in fields) or any(map(vocabulary.RAIN.found_in, titles))
    time_headings = [outline.headings[column] for column in outline.time.values()]
    starts = any(map(vocabulary.START.found_in, time_headings)) and not any(
        map(vocabulary.END.found_in, time_headings)
    )
    ranges = len(across) == 24 and all(map(_RANGE.search, headings))
    offset_min = offset_in([*time_headings, *labels.zone_labels(outline)])
    layout = Layout(
        name,
        rows,
        outline.time,
        tuple(fields),
        unit=labels.unit_in_rows(outline, rows, options)
        or vocabulary.unit_in(element)
        or labels.unit_in_titles([] if all(field.unit for field in fields) else titles, options, notices),
        clock=Clock(stamp="end" if ranges else "start" if starts else None, utc_offset_min=offset_min),
        codes=labels.codes_of(outline.sheet, rows, fields, options, notices),
        station_columns=station_columns,
        width=outline.width,
        cumulative=None,
        unlabelled=not labelled,
        notices=tuple(notices),
        headings=outline.headings,
        obeys=LAYOUT_OPTIONS - {"durations"} if across else LAYOUT_OPTIONS,
    )
    if {layout.unit, options.unit, *(field.unit for field in fields)} <= {None, "mm"}:
        layout = replace(
            layout, codes=replace(layout.codes, suffixes={**layout.codes.suffixes, "mm": Flag.VALID})
        )
    _check_depths_of_steps(layout, described, options)
    if (
        not fields
        or options.tip_mm is not None
        or (len(headings) == 1 and vocabulary.TIPS.found_in(headings[0]))
    ):
        return _tip_log(layout, outline, options)
    return layout


def _check_depths_of_steps(layout: Layout, described: list[str], options: ReadOptions) -> None:
    if options.tip_mm is not None:
        return
    if options.cumulative is None and (name := next(filter(vocabulary.RUNNING.found_in, described), None)):
        raise InputError(
            "The heading {name} suggests a running total. Set cumulative to true or false.", name=name[:80]
        )
    unit = options.unit or layout.unit or any(field.unit for field in layout.fields)
    if not unit and (name := next(filter(vocabulary.INTENSITY.found_in, described), None)):
        raise InputError("The title “{title}” leaves the unit in doubt. Set unit.", title=name[:80])


def _across(outline: Outline, options: ReadOptions) -> list[Field]:
    """Columns headed by the hours of a day, the days of a month, or years."""
    fields = _numbered(outline)
    hours = {field.column: field.at[1] for field in fields if field.at and field.at[0] == "hour"}
    chosen = [column for name in options.column if (column := column_named(name, outline.headings)) in hours]
    if chosen and len(chosen) < len(hours) and options.step_min != DAY_MIN:
        raise InputError(
            "The column {name} is one hour of each day, and not the day's rain. Leave out column to read all "
            "24 hours; or, if the columns are gauges, set step_min=1440.",
            name=listed(outline.headings, chosen)[0],
        )
    if options.column:
        return []
    if 0 in hours.values() and options.stamp is None:
        raise InputError("The hours are headed 0 to 23. Set stamp to start or end, to say what they mark.")
    return fields


def _numbered(outline: Outline) -> list[Field]:
    if outline.time.keys() & {"hour", "clock", "minute"}:
        return []
    years = {
        column: int(text[:4])
        for column, text in enumerate(outline.headings)
        if re.fullmatch(r"(1[89]|20)\d\d年?", text)
    }
    yearless = (
        outline.time.keys() == {"date"} and time_kind(outline.texts(outline.time["date"])[0]) == "short date"
    )
    if len(years) > 1 and (yearless or outline.time.keys() == {"month", "day"}):
        return [Field(column, at=("year", year)) for column, year in years.items()]
    ranges = {c: part_number("hour", h) for c, h in enumerate(outline.headings) if _RANGE.search(h)}
    if list(ranges.values()) == list(range(1, 25)) and not _has_clock(outline):
        return [Field(column, at=("hour", hour)) for column, hour in ranges.items()]
    runs: dict[tuple[str, str], dict[int, int]] = {}
    for column, heading in enumerate(outline.headings):
        if found := _NUMBERED.fullmatch(vocabulary.folded(heading)):
            runs.setdefault((found[1], found[3]), {}).setdefault(int(found[2]), column)
    for (before, after), columns in runs.items():
        numbers = list(columns)
        if vocabulary.STATION.found_in(before) or vocabulary.QUALITY.found_in(before + after):
            continue
        if numbers == list(range(1, 32)) and _rows_are_months(outline):
            return [Field(column, at=("day", day)) for day, column in columns.items()]
        # Headings such as G1 to G24 name gauges.
        label = re.sub(r"[\W\d_]", " ", before + after).strip()
        if label and not (
            vocabulary.PARTS["hour"].found_in(before)
            or vocabulary.PARTS["hour"].found_in(label)
            or vocabulary.RAIN.found_in(label)
        ):
            continue
        if numbers in (list(range(1, 25)), [*range(1, 24), 0]) and not _has_clock(outline):
            return [Field(column, at=("hour", hour or 24)) for hour, column in columns.items()]
        if numbers == list(range(24)) and not _has_clock(outline):
            return [Field(column, at=("hour", hour)) for hour, column in columns.items()]
    return []


def _has_clock(outline: Outline) -> bool:
    return "date" in outline.time and any(
        re.search(r":(?!00(:00)?$)|[1-9]0?:00", t) for t in outline.texts(outline.time["date"])
    )


def _rows_are_months(outline: Outline) -> bool:
    if "date" not in outline.time:
        return "month" in outline.time and "day" not in outline.time
    # Either the dates have no day, or it is always the first.
    numbers = [
        [int(n) for n in re.findall("[0-9]+", text)[:3]] for text in outline.texts(outline.time["date"])
    ]
    return all(len(found) < 3 or 1 in found for found in numbers)


def _tip_log(layout: Layout, outline: Outline, options: ReadOptions) -> Layout:
    if not layout.fields:
        if options.tip_mm is None:
            raise NoRainTable(
                "No column of values was found. If each row is one tip of a bucket, set tip_mm."
            )
        layout = replace(layout, fields=(Field(None),), cumulative=False)
    numbers = [
        number_in(text)
        for field in layout.fields
        if field.column is not None
        for text in outline.texts(field.column)
    ]
    # A logger may write the depth of each tip in place of a count.
    counts = all(number is None or number.is_integer() for number in numbers) and not layout.fields[0].unit
    counts = counts and (options.unit is None or options.tip_mm is not None)
    clock = replace(layout.clock, events=True if layout.fields[0].column is None else None)
    return replace(layout, format=phrase("Tip log"), counts_tips=counts, clock=clock, unlabelled=False)
