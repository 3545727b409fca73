"""Where a table's titles end and its data begin, and which columns give the time."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.messages import InputError
from rainportal.formats import words
from rainportal.formats.headings import column_named
from rainportal.formats.layout import NoRainTable
from rainportal.formats.limits import FIRST_YEAR, LAST_YEAR
from rainportal.formats.options import ReadOptions
from rainportal.formats.sheet import Ints, Sheet, cell_at
from rainportal.formats.spellings import clock_spelling, date_spelling, shape_of
from rainportal.formats.stamps import NONE, is_count, part_number
from rainportal.formats.values import number_in, starts_with_number

_PARTS = ("year", "month", "day", "hour", "minute")
_LARGEST = {"month": 12, "day": 31, "hour": 2400, "minute": 60}
_TIME_COLUMNS = 40
"""How far to the right the time is looked for."""


@dataclass(frozen=True)
class Outline:
    sheet: Sheet
    titles: list[list[str]]
    headings: list[str]
    """One for each column, empty where there is none."""
    width: int | None
    """How many columns the row of headings has."""
    rows: Ints
    sample: list[list[str]]
    time: dict[str, int]

    def texts(self, column: int) -> list[str]:
        """What the column holds in a sample of rows."""
        return [text for row in self.sample if (text := cell_at(row, column))]


def outline_of(sheet: Sheet, options: ReadOptions) -> Outline:
    filled = sheet.rows_from(0)
    spread = filled[np.unique(np.linspace(0, len(filled) - 1, 120).astype(int))]
    anchor, kind = _anchor([sheet.row(index) for index in spread], sheet, options)
    head = sheet.head
    first = _first_row(head, anchor, kind)
    titles = [row for index, row in head.items() if index < first]
    sample = [
        row
        for index in np.union1d(spread[spread >= first], [first])
        if _holds(row := sheet.row(index), anchor, kind)
    ]
    sample = sample or [sheet.row(first)]
    headings, width = _headings(titles, sample, anchor)
    if width is not None:
        titles.pop()
        last = max(index for index in head if index < first)
        width = max(width, int(sheet.widths[last]))
    outline = Outline(sheet, titles, headings, width, sheet.rows_from(first), sample, {})
    outline.time.update(_time_columns(outline, options))
    return outline


def _kind(text: str) -> str | None:
    """How a cell could open a time."""
    if len(text) > 64:
        return None
    if is_count(text):
        return "count"
    if (spelling := date_spelling(shape_of(text))) and (
        not re.fullmatch(r"\d{8,}([.,]\d)?", text)
        or (FIRST_YEAR <= int(text[:4]) <= LAST_YEAR and 1 <= int(text[4:6]) <= 12)
    ):
        return "date" if spelling.has("year") or spelling.has("third") else "short date"
    if FIRST_YEAR <= part_number("year", text) <= LAST_YEAR:
        return "year"
    return None


def _is_numeric(row: list[str]) -> bool:
    """As against a sentence that mentions a year."""
    return sum(any(map(str.isdigit, text)) for text in row) > 1 or len(row) < 3 or not all(row)


def _holds(row: list[str], column: int, kind: str) -> bool:
    text = cell_at(row, column)
    if row and row[0].startswith("#"):
        return False
    return part_number("month", text) != NONE if kind == "part" else _kind(text) == kind


def _anchor(sample: list[list[str]], sheet: Sheet, options: ReadOptions) -> tuple[int, str]:
    """The column by which rows of data are told from titles, and what it holds."""
    counts = Counter(
        (column, kind)
        for row in sample
        if row and not row[0].startswith("#")
        for column, text in enumerate(row[:_TIME_COLUMNS])
        if (kind := _kind(text)) and (kind != "year" or (len(row) > 1 and _is_numeric(row)))
    )
    numeric = sum(any(map(starts_with_number, row)) and not row[0].startswith("#") for row in sample)
    titles = list(sheet.head.values())
    for kind in ("date", "year", "short date", "count"):
        for column in sorted(column for column, other in counts if other == kind):
            headed = [cell_at(row, column) for row in titles if not starts_with_number(cell_at(row, column))]
            named = any(
                (words.PARTS["year"] if kind == "year" else words.TIME).found_in(text) for text in headed
            )
            if kind == "count" and not (named or options.time_column):
                continue
            if counts[column, kind] > numeric / 3 or (
                named and counts[column, kind] >= max(counts.values()) / 30
            ):
                return column, kind
    for row in titles:
        for part in ("year", "month"):
            if len(row) > 2 and (
                named_parts := [i for i, text in enumerate(row) if words.PARTS[part].fill(text)]
            ):
                return named_parts[0], "part"
    if numeric > max(3, len(sample) / 2) and any(
        len(row) > 1 and words.TIME.found_in(row[0]) for row in titles[:20]
    ):
        index, row = next((i, row) for i, row in sheet.head.items() if any(map(starts_with_number, row)))
        raise InputError(
            "Line {line}: “{text}” is not a valid date or time.", line=index + 1, text=row[0][:60]
        )
    raise NoRainTable("No column of dates was found, so this is not a table of rain in a known layout.")


def _first_row(head: dict[int, list[str]], anchor: int, kind: str) -> int:
    indexes = list(head)
    holding = [i for i, index in enumerate(indexes) if _holds(head[index], anchor, kind)]
    if not holding:
        raise NoRainTable("There are headings, but no rows of data under them.")
    first = holding[0]
    # A title may hold a date too: then the headings are still to come.
    for position in holding[1:4]:
        above = [head[index] for index in indexes[:first]]
        if not any(map(_is_headings, above)) and _is_headings(head[indexes[position - 1]]):
            first = position
    # A first row with a mistyped date is data, and will be refused as such.
    while first and _is_damaged([head[index] for index in indexes[max(first - 2, 0) : first + 1]], anchor):
        first -= 1
    return indexes[first]


def _is_headings(row: list[str]) -> bool:
    timed = any(words.TIME.fill(text) or words.PARTS["year"].fill(text) for text in row)
    return timed and len(row) > 1 and not any(_kind(text) for text in row)


def _is_damaged(rows: list[list[str]], anchor: int) -> bool:
    """Whether the last row but one is data, like the last."""
    *above, row, following = rows
    stamp = cell_at(row, anchor)
    if (
        row[0].startswith("#")
        or len(row) < 2
        or len(row) != len(following)
        or not starts_with_number(row[-1])
    ):
        return False
    if starts_with_number(stamp) and len(re.findall(r"\d", stamp)) >= 3:
        return True
    return number_in(row[-1]) is not None and any(map(_is_headings, above)) and not words.TIME.found_in(stamp)


def _headings(titles: list[list[str]], sample: list[list[str]], anchor: int) -> tuple[list[str], int | None]:
    """The headings, and how many there are. Rows that continue them are taken off the titles."""
    columns = max(map(len, sample))
    while titles and all(re.fullmatch(r"[-=_+#: ]*", text) for text in titles[-1]):
        titles.pop()
    # Comments may stand between the headings and the data.
    while len(titles) > 1 and titles[-1][0].startswith("#") and len(titles[-1]) < 2:
        titles.pop()
    if not titles or (len(titles[-1]) < 2 and columns > 1 and not words.TIME.fill(titles[-1][0])):
        return [""] * columns, None
    names = list(titles[-1])
    names[0] = names[0].lstrip("# ") or names[0]
    if names[0] == "#" and len(names) > columns:
        del names[0]
    if len(titles) > 1 and _continues(names, titles[-2], anchor):
        titles.pop()
        upper = titles[-1]
        names = [
            f"{cell_at(upper, i)} {cell_at(names, i)}".strip() for i in range(max(len(upper), len(names)))
        ]
    clocked = all(clock_spelling(shape_of(cell_at(row, anchor + 1))) for row in sample)
    if clocked and len(names) == columns - 1 and not words.TIME.found_in(cell_at(names, anchor + 1)):
        names.insert(anchor + 1, "")  # Spaces part the cells, and so the date from its time.
    return names + [""] * (columns - len(names)), len(names)


def _continues(lower: list[str], upper: list[str], anchor: int) -> bool:
    """Whether the last row of headings only gives units or the element, under a row of names."""
    values = [text for text in lower[anchor + 1 :] if text]
    if len(upper) < len(lower) or upper[0].startswith("#") or not values:
        return False
    own_time = words.TIME.found_in(cell_at(lower, anchor)) and not words.TIME.found_in(cell_at(upper, anchor))
    if own_time:
        return len(values) > 1 and len(set(values)) == 1
    return any(words.unit_in(text) or words.NOT_RAIN.fill(text) for text in values) and (
        words.TIME.found_in(cell_at(upper, anchor)) or words.PARTS["year"].fill(cell_at(upper, anchor))
    )


def _time_columns(outline: Outline, options: ReadOptions) -> dict[str, int]:
    given = [column_named(name, outline.headings) for name in options.time_column]
    columns = given or list(range(min(len(outline.headings), _TIME_COLUMNS)))
    time: dict[str, int] = {}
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
    return _mostly(outline, column, lambda text: _kind(text) in kinds)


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
        return next((c for c in free if _mostly(outline, c, lambda text: _kind(text) == "year")), None)
    following = max(time.values(), default=-1) + 1
    if chosen:
        return next(iter(free), None)
    unheaded = following in free and not outline.headings[following] and following + 1 < len(outline.headings)
    return following if unheaded and len(set(outline.texts(following))) > (part in ("day", "hour")) else None
