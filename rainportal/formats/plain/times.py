"""Which columns of a plain table give the time."""

import re
from collections.abc import Callable

from analysis.messages import InputError
from rainportal.formats import words
from rainportal.formats.headings import column_named
from rainportal.formats.limits import LAST_YEAR
from rainportal.formats.maxima import japanese_maximum
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.outline import TIME_COLUMNS, Outline, time_kind
from rainportal.formats.spellings import clock_spelling, date_spelling, shape_of
from rainportal.formats.stamps import part_number

_PARTS = ("year", "month", "day", "hour", "minute")
_LARGEST = {"month": 12, "day": 31, "hour": 2400, "minute": 60}


def time_columns(outline: Outline, options: ReadOptions) -> dict[str, int]:
    given = [column_named(name, outline.headings) for name in options.time_column]
    columns = given or list(range(min(len(outline.headings), TIME_COLUMNS)))
    time: dict[str, int] = {}
    if options.durations or any(map(japanese_maximum, outline.headings)):
        # Beside a year, other dates and times only say when each maximum fell.
        year = _part_column(outline, "year", columns, time, chosen=False)
        if year is not None and len(set(outline.texts(year))) > 0.9 * len(outline.sample):
            return {"year": year}
    dates = [column for column in columns if _is_date(outline, column, chosen=bool(given))]
    if dates:
        # Of a start and an end take the end; of a date and a full stamp take the stamp.
        time["date"] = max(
            dates, key=lambda c: (_is_timed(outline, c), words.END.found_in(outline.headings[c]))
        )
        if _is_timed(outline, time["date"]) and not _all_midnight(outline, time["date"]):
            return time
    others = [column for column in columns if column not in dates]
    if clocks := [c for c in others if _mostly(outline, c, lambda text: clock_spelling(shape_of(text)))]:
        clocks = [c for c in clocks if not (words.DERIVED.found_in(outline.headings[c]) and not given)]
    if clocks:
        time["clock"] = max(clocks, key=lambda column: words.END.found_in(outline.headings[column]))
    wanted: tuple[str, ...] = (
        _PARTS[3:] if dates and _gives(outline, time["date"], "day") else _PARTS[2:] if dates else _PARTS
    )
    if dates and not _gives(outline, time["date"], "year"):
        wanted = ("year", *wanted)
    for part in (part for part in wanted if not (clocks and part in _PARTS[3:])):
        if part == "minute" and "hour" not in time:
            break
        free = [column for column in others if column not in time.values()]
        if (column := _part_column(outline, part, free, time, chosen=bool(given))) is not None:
            time[part] = column
    if not time.keys() & {"date", "year", "month"}:
        raise InputError("The columns of the date could not be told. Name them in time_column.")
    return time


def _mostly(outline: Outline, column: int, test: Callable[[str], object]) -> bool:
    texts = outline.texts(column)
    return sum(bool(test(text)) for text in texts) > 0.7 * len(texts)


def _is_date(outline: Outline, column: int, *, chosen: bool) -> bool:
    heading = outline.headings[column]
    named = chosen or words.TIME.found_in(heading)
    if not chosen and (words.STATION.found_in(heading) and not named):
        return False
    kinds = ("date", "short date", "count") if named else ("date", "short date")
    return _mostly(outline, column, lambda text: time_kind(text) in kinds)


def _gives(outline: Outline, column: int, part: str) -> bool:
    spellings = [date_spelling(shape_of(text)) for text in outline.texts(column)]
    open_part = "third" if part == "year" else "first" if part == "day" else part
    return any(s.has(part) or s.has(open_part) for s in spellings if s) or (
        part != "hour" and not any(spellings)
    )


def _is_timed(outline: Outline, column: int) -> bool:
    return _gives(outline, column, "hour")


def _all_midnight(outline: Outline, column: int) -> bool:
    return all(re.search(r"[ T]0?0:00(:00)?$", text) for text in outline.texts(column))


def _part_column(
    outline: Outline, part: str, free: list[int], time: dict[str, int], *, chosen: bool
) -> int | None:
    def fits(column: int) -> bool:
        low, high = (0, LAST_YEAR) if part == "year" else (int(part in ("month", "day")), _LARGEST[part])
        return _mostly(outline, column, lambda text: low <= part_number(part, text) <= high)

    # A day is no part of the time without its month: beside a year, it heads the maxima of one day.
    if part in ("day", "hour") and not time.keys() & {"date", _PARTS[_PARTS.index(part) - 1]}:
        return None
    free = [column for column in free if fits(column)]
    for column in free:
        heading = outline.headings[column]
        timed = part == "hour" and words.TIME.fill(heading)
        # MM is the month between YYYY and DD and the minute after HH, but millimetres in the last column.
        twin = (
            words.folded(heading) == "mm"
            and part in ("month", "minute")
            and column + 1 < len(outline.headings)
        )
        twin = (
            twin
            and column - 1 in time.values()
            and words.folded(outline.headings[column - 1]) in ("yyyy", "yy", "hh")
        )
        if words.PARTS[part].fill(heading) or timed or twin:
            return column
    if part == "year":
        return next((c for c in free if _mostly(outline, c, lambda text: time_kind(text) == "year")), None)
    following = max(time.values(), default=-1) + 1
    if chosen:
        return next(iter(free), None)
    unheaded = following in free and not outline.headings[following] and following + 1 < len(outline.headings)
    return following if unheaded and len(set(outline.texts(following))) > (part in ("day", "hour")) else None
