"""Which columns of a plain table give the time."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from analysis.messages import InputError
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import column_named
from rainportal.formats.cells.sheet import cell_at
from rainportal.formats.limits import LAST_YEAR
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.outline import TIME_COLUMNS, Outline, time_kind
from rainportal.formats.plain.years import year_column
from rainportal.formats.series.maxima import japanese_maximum
from rainportal.formats.times.date_formats import clock_spelling, date_spelling, shape_of
from rainportal.formats.times.stamps import NONE, column_number, part_number, row_times, seconds_of

_PARTS = ("year", "month", "day", "hour", "minute")
_DAY_OF_YEAR = vocabulary.Words(r"doy yday jday julian day[\s_]?of[\s_]?(?:the[\s_])?year", "通日 通算日")
_DATE_WORDS = vocabulary.Words("day date datum data fecha tanggal", "日付 月日 日期")
_MINUTES = vocabulary.Words("minutes? minuto minuut of day", "分")
_LARGEST = {"month": 12, "day": 31, "hour": 2400, "minute": 60}


def time_columns(outline: Outline, options: ReadOptions) -> dict[str, int]:
    given = [column_named(name, outline.headings) for name in options.time_column]
    columns = given or list(range(min(len(outline.headings), TIME_COLUMNS)))
    time: dict[str, int] = {}
    if options.durations or any(map(japanese_maximum, outline.headings)):
        # Beside a year, other dates and times only say when each maximum fell.
        year = year_column(
            outline, _part_column(outline, "year", columns, time, chosen=False), columns, options
        )
        if year is not None and len(set(outline.texts(year))) > 0.9 * len(outline.sample):
            return {"year": year}
    dates = [column for column in columns if _is_date(outline, column, chosen=bool(given))]
    if dates:
        _check_one_table(outline, dates)
        # Of a start and an end take the end; of a date and a full stamp take the stamp.
        time["date"] = max(
            dates, key=lambda c: (_is_timed(outline, c), vocabulary.END.found_in(outline.headings[c]))
        )
        _check_equal_periods(outline, dates, options)
        if _is_timed(outline, time["date"]) and not _all_midnight(outline, time["date"]):
            return time
    others = [column for column in columns if column not in dates]
    if clocks := [c for c in others if _mostly(outline, c, lambda text: clock_spelling(shape_of(text)))]:
        clocks = [c for c in clocks if not (vocabulary.DERIVED.found_in(outline.headings[c]) and not given)]
    if clocks:
        time["clock"] = max(clocks, key=lambda column: vocabulary.END.found_in(outline.headings[column]))
    wanted: tuple[str, ...] = (
        _PARTS[3:] if dates and _gives(outline, time["date"], "day") else _PARTS[2:] if dates else _PARTS
    )
    if dates and not _gives(outline, time["date"], "year"):
        wanted = ("year", *wanted)
    for part in (part for part in wanted if not (clocks and part in _PARTS[3:])):
        free = [column for column in others if column not in time.values()]
        if part in time:
            continue
        if part == "minute" and "hour" not in time:
            time |= _minute_of_day(outline, free) if time.keys() & {"date", "day", "day_of_year"} else {}
            break
        column = _part_column(outline, part, free, time, chosen=bool(given))
        if part == "year":
            column = year_column(outline, column, free, options)
        if column is not None:
            time[part] = column
        if part == "year" and column is not None and not dates:
            time |= _before_year(outline, column, free, options)
        if part == "day" and set(time) == {"year"} and not options.durations:
            time |= _day_of_year(outline, time["year"], free)
    if not time.keys() & {"date", "year", "month"}:
        raise InputError("The columns of the date could not be told. Name them in time_column.")
    _check_calendar_years(outline, time)
    for column in others:
        halves = set(map(vocabulary.folded, outline.texts(column)))
        if halves & {"pm", "午後"} and halves <= {"am", "pm", "午前", "午後"}:
            raise InputError(
                "Column {number} holds AM or PM. Put them in the same cell as the time.", number=column + 1
            )
    return time


def _numbers(outline: Outline, column: int) -> list[int]:
    return [part_number("day", text) for text in outline.texts(column)] or [NONE]


def _before_year(outline: Outline, year: int, free: list[int], options: ReadOptions) -> dict[str, int]:
    """With no headings, day and month may stand before the year."""
    pair = year - 2, year - 1
    if not all(c in free and not outline.headings[c] and min(_numbers(outline, c)) >= 1 for c in pair):
        return {}
    if year + 3 in free and all(
        1 <= n <= _LARGEST[part]
        for at, part in ((1, "month"), (2, "day"))
        for n in _numbers(outline, year + at)
    ):
        return {}
    orders = {"dmy": {"day": pair[0], "month": pair[1]}, "mdy": {"month": pair[0], "day": pair[1]}}
    fitting = {
        order: parts
        for order, parts in orders.items()
        if all(max(_numbers(outline, column)) <= _LARGEST[part] for part, column in parts.items())
    }
    if len(fitting) == 2 and options.date_order not in orders:
        raise InputError(
            "Line {line}: the dates can be read day first or month first. Set date_order to one of {orders}.",
            line=outline.rows[0] + 1,
            orders=list(orders),
        )
    return orders.get(options.date_order or "", next(iter(fitting.values()))) if fitting else {}


def _day_of_year(outline: Outline, year: int, free: list[int]) -> dict[str, int]:
    """In a row per year, such a column only says when the maximum fell."""
    if 2 * len(set(outline.texts(year))) > len(outline.sample):
        return {}
    for column in free:
        heading, days = outline.headings[column], _numbers(outline, column)
        named = _DAY_OF_YEAR.found_in(heading) or (vocabulary.PARTS["day"].fill(heading) and max(days) > 31)
        rising = sum(one <= other for one, other in itertools.pairwise(days)) > 0.75 * (len(days) - 1)
        first = [part_number("day", cell_at(outline.sheet.row(index), column)) for index in outline.rows[:3]]
        if named and min(days) >= 1 and max(days) <= 366 and (rising or set(np.diff(first)) <= {0, 1}):
            return {"day_of_year": column}
    return {}


def _minute_of_day(outline: Outline, free: list[int]) -> dict[str, int]:
    named = [c for c in free if _MINUTES.fill(outline.headings[c])]
    return next(({"minute": c} for c in named if 60 <= max(_numbers(outline, c)) <= 1440), {})


def _check_one_table(outline: Outline, dates: list[int]) -> None:
    for first, other in itertools.combinations(dates, 2):
        alike = outline.headings[first] == outline.headings[other] != ""
        if alike and outline.texts(first) != outline.texts(other):
            raise InputError(
                "Columns {first} and {second} hold different dates, so tables stand side by side. "
                "Set time_column and column to those of one table.",
                first=first + 1,
                second=other + 1,
            )


def _check_equal_periods(outline: Outline, dates: list[int], options: ReadOptions) -> None:
    """A row with its own start and end may be a storm's total, which is not the rain of its last step."""
    starts, ends = (
        [c for c in dates if edge.found_in(outline.headings[c])]
        for edge in (vocabulary.START, vocabulary.END)
    )
    if not starts or not ends:
        return
    first, last = (
        row_times(outline.sheet, outline.rows, {"date": c[0]}, options.date_order) for c in (starts, ends)
    )
    if "year" not in first.parts or "year" not in last.parts:
        return
    (start_s, real_start), (end_s, real_end) = seconds_of(first.parts), seconds_of(last.parts)
    known = first.readable & last.readable & real_start & real_end
    lengths = (end_s - start_s)[known]
    # An hour's difference comes of summer time.
    if known.any() and (longer := lengths > np.quantile(lengths, 0.25, method="lower") + 3600).any():
        raise InputError(
            "Line {line} covers a longer period than other rows. Totals of storms or of several steps "
            "cannot be used; each row must be one step.",
            line=outline.rows[known][longer.argmax()] + 1,
        )


def _check_calendar_years(outline: Outline, time: dict[str, int]) -> None:
    if "year" not in time:
        return
    heading = outline.headings[time["year"]]
    if len(time) > 1 and vocabulary.SHIFTED_YEAR.found_in(heading):
        raise InputError(
            "The column {name} holds years that do not begin in January. Give each row its calendar year.",
            name=heading,
        )
    short = any(0 <= column_number("year", text) < 100 for text in outline.texts(time["year"]))
    texts = [*outline.headings, *(text for row in (*outline.titles, *outline.sample[:3]) for text in row)]
    if short and any(map(vocabulary.ERA.found_in, texts)):
        raise InputError(
            "The years seem to be of a Japanese era. Write the era in each, as in H15 or 平成15."
        )


def _mostly(outline: Outline, column: int, test: Callable[[str], object]) -> bool:
    texts = outline.texts(column)
    return sum(bool(test(text)) for text in texts) > 0.7 * len(texts)


def _is_date(outline: Outline, column: int, *, chosen: bool) -> bool:
    heading = outline.headings[column]
    named = chosen or vocabulary.TIME.found_in(heading)
    if not chosen and (vocabulary.STATION.found_in(heading) and not named):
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
    if part in ("day", "hour") and not time.keys() & {"date", _PARTS[_PARTS.index(part) - 1], "day_of_year"}:
        return None
    free = [column for column in free if fits(column)]
    for column in sorted(free, key=lambda column: vocabulary.SHIFTED_YEAR.found_in(outline.headings[column])):
        # As in 観測時刻(月).
        heading = re.sub(r"^.*(?:時刻|日時) ?[(（]([年月日時分])[)）]$", r"\1", outline.headings[column])
        timed = part == "hour" and vocabulary.TIME.fill(heading) and not _DATE_WORDS.found_in(heading)
        # MM is the month between YYYY and DD and the minute after HH, but millimetres in the last column.
        twin = (
            vocabulary.folded(heading) == "mm"
            and part in ("month", "minute")
            and column + 1 < len(outline.headings)
        )
        twin = (
            twin
            and column - 1 in time.values()
            and vocabulary.folded(outline.headings[column - 1]) in ("yyyy", "yy", "hh")
        )
        if vocabulary.PARTS[part].fill(heading) or timed or twin:
            return column
    if part == "year":
        return next((c for c in free if _mostly(outline, c, lambda text: time_kind(text) == "year")), None)
    following = max(time.values(), default=-1) + 1
    if chosen:
        return next(iter(free), None)
    unheaded = following in free and not outline.headings[following] and following + 1 < len(outline.headings)
    return following if unheaded and len(set(outline.texts(following))) > (part in ("day", "hour")) else None
