"""Which columns of a plain table hold rain."""

import re

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import column_named, listed, several_columns
from rainportal.formats.cells.layout import Field, Marks, NoRainTable
from rainportal.formats.cells.values import number_in, starts_with_number
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.flags import flag_columns
from rainportal.formats.plain.labels import QUALITY_WORDS
from rainportal.formats.plain.outline import Outline
from rainportal.formats.series.maxima import duration_in
from rainportal.formats.series.table import station_code
from rainportal.formats.times.date_formats import clock_spelling, date_spelling, shape_of

# The usual symbols of temperature, discharge and stage. A gauge so named has dry steps.
_OTHER_SYMBOLS = {"t", "ta", "tt", "t2m", "q", "h", "wl"}
_SCOPE = vocabulary.Words("areal basin catchment network daily", "流域")
_UNIT_SUFFIX = re.compile(r"(?i)\s*[(\[（][^()\[\]]*[)\]）]$|[ _](mm|in|inch|inches|cm)$")


def rain_fields(
    outline: Outline, options: ReadOptions, taken: set[int], notices: list[Notice]
) -> list[Field]:
    headings = outline.headings
    columns = [column_named(name, headings) for name in options.column] or _rain_columns(outline, taken)
    fields = []
    for column in dict.fromkeys(columns):
        heading = headings[column]
        pieces = (_UNIT_SUFFIX.sub("", heading), *re.findall(r"[(\[](.*?)[)\]]", heading))
        if column in outline.time.values() or any(map(vocabulary.NOT_RAIN.fill, pieces)):
            raise InputError("The column {name} does not hold rain.", name=listed(headings, [column])[0])
        check_unit(heading, options, notices)
        name = (_UNIT_SUFFIX.sub("", heading) if vocabulary.unit_in(heading) else heading) or heading
        generic = (
            vocabulary.RAIN.found_in(heading)
            or vocabulary.GENERIC.fill(name)
            or vocabulary.TIPS.found_in(heading)
        )
        generic = generic or vocabulary.RUNNING.found_in(heading) or bool(vocabulary.unit_in(name))
        station = "" if generic and len(columns) == 1 else station_code(name)
        marks = [
            Marks(flag, QUALITY_WORDS) for flag in flag_columns(outline, column, alone=len(columns) == 1)
        ]
        period_min = _period_min(heading) if vocabulary.RAIN.found_in(heading) else None
        fields.append(
            Field(
                column,
                station,
                tuple(marks),
                unit=vocabulary.unit_in(heading),
                total_of_min=period_min,
                called_intensity=vocabulary.INTENSITY.found_in(heading),
            )
        )
    if len({field.station for field in fields}) < len(fields) or (
        len(fields) > 1 and not all(f.station for f in fields)
    ):
        raise several_columns(outline.headings, columns)
    if not options.column and _are_times([headings[column] for column in columns]):
        raise InputError(
            "The columns are headed by times ({names}), but not by the hours 1 to 24. "
            "Give each time a row of its own; or, if these are stations, list them in column.",
            names=listed(headings, columns[:4]),
        )
    return fields


def check_unit(heading: str, options: ReadOptions, notices: list[Notice]) -> None:
    if vocabulary.has_strange_unit(heading) and options.unit is None and options.tip_mm is None:
        raise InputError(
            "The unit of the column {name} cannot be read. Convert the values to millimetres in each step, "
            "and then set unit=mm.",
            name=heading,
        )
    if vocabulary.has_strange_unit(heading) and options.unit is not None:
        notices.append(
            Notice(
                "file_overruled",
                "The heading {name} gives another unit, but {given} was used as you asked.",
                name=heading,
                given=options.unit,
            )
        )


def _period_min(heading: str) -> int | None:
    text = vocabulary.folded(heading)
    hourly = re.match(r"hourly[ _]?(rain|precip)|p01[im]", text)
    daily = re.search(r"^daily[ _]?(rain|precip)|(mm|in) ?/ ?d(ay)?\b", text)
    return duration_in(heading) or (60 if hourly else DAY_MIN if daily else None)


def _are_times(headings: list[str]) -> bool:
    if len(headings) < 4:
        return False
    if all(re.fullmatch("[0-9]{1,2}", heading) for heading in headings):
        hours, minutes = (range(24), range(1, 25)), (range(0, 60, 10), range(10, 61, 10))
        return sorted(map(int, headings)) in map(list, (*hours, *minutes))
    return all(
        clock_spelling(shape := shape_of(heading)) or re.fullmatch("9+ ?(分|min)", shape)
        for heading in headings
    )


def _rain_columns(outline: Outline, taken: set[int]) -> list[int]:
    kinds: dict[str, list[int]] = {}
    for column in range(min(len(outline.headings), outline.width or len(outline.headings))):
        if column not in taken and (kind := _kind(outline, column)):
            kinds.setdefault(kind, []).append(column)
    unnamed, other = kinds.get("unnamed", []), kinds.get("other", [])
    for kind in ("rain", "generic", "running"):
        columns = kinds.get(kind, [])
        # Among the names of stations, one such as Rain Lake does not make its column the only rain.
        rivals = (
            [] if kind == "rain" and columns and _says_only_rain(outline.headings[columns[0]]) else unnamed
        )
        if columns and len(columns + rivals) > 1:
            raise several_columns(outline.headings, sorted(columns + rivals))
        if columns:
            return columns
    if unnamed and other:
        raise several_columns(outline.headings, unnamed + other)
    if other:
        raise NoRainTable("The table holds no rain, only {names}.", names=listed(outline.headings, other))
    return unnamed


def _says_only_rain(heading: str) -> bool:
    return (
        bool(vocabulary.unit_in(heading))
        or vocabulary.RAIN.fill(vocabulary.GENERIC.removed_from(heading))
        or not heading.isascii()
    )


def _kind(outline: Outline, column: int) -> str | None:
    heading, texts = outline.headings[column], outline.texts(column)
    shapes = {shape_of(text) for text in texts}
    if shapes and all(date_spelling(shape) or clock_spelling(shape) for shape in shapes):
        return None
    rain = vocabulary.RAIN.found_in(heading)
    if vocabulary.QUALITY.found_in(heading) or (
        not heading and (not texts or column < min(outline.time.values()))
    ):
        return None
    if vocabulary.NOT_RAIN.found_in(heading) or (
        rain and vocabulary.DERIVED.found_in(re.sub(r"(?i)(\d+|/|per)[ _-]?min", "", heading))
    ):
        return "other"
    numbers = [number_in(text) for text in texts if starts_with_number(text)]
    bare = _UNIT_SUFFIX.sub("", heading)
    if vocabulary.folded(bare) in _OTHER_SYMBOLS and numbers and 0 not in numbers:
        return "other"
    if vocabulary.RUNNING.found_in(heading):
        return "running"
    if vocabulary.TOTALS.fill(_SCOPE.removed_from(bare)) and column > max(outline.time.values()) + 2:
        return None  # A sum or mean over the stations before it.
    if rain:
        return "rain"
    if (
        vocabulary.GENERIC.fill(heading)
        or vocabulary.TIPS.fill(heading)
        or vocabulary.unit_in(heading) == vocabulary.folded(heading).strip("()[]")
    ):
        return "generic"
    if (
        vocabulary.ASIDE.fill(vocabulary.STATION.removed_from(heading))
        or heading.startswith("Unnamed")
        or any(p.fill(heading) for p in vocabulary.PARTS.values() if len(heading) > 2)
    ):
        return None
    wordy = not numbers and any(
        text[0].isalpha() and text.upper() not in ("NA", "NAN", "NR", "T") for text in texts
    )
    return None if wordy else "unnamed"
