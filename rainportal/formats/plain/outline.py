"""Where a table's titles end and its data begin."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from analysis.messages import InputError
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.layout import NoRainTable
from rainportal.formats.cells.sheet import Ints, Sheet, cell_at
from rainportal.formats.cells.values import number_in, starts_with_number
from rainportal.formats.limits import FIRST_YEAR, LAST_YEAR
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.heading_rows import take_headings
from rainportal.formats.times.date_formats import clock_spelling, date_spelling, shape_of
from rainportal.formats.times.stamps import column_number, formatted_year, is_count, part_number

TIME_COLUMNS = 40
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
    time: dict[str, int] = field(default_factory=dict)
    """As in `Layout`, once it is known."""

    def texts(self, column: int) -> list[str]:
        """What the column holds in a sample of rows."""
        return [text for row in self.sample if (text := cell_at(row, column))]


def outline_of(sheet: Sheet, options: ReadOptions) -> Outline:
    spread = sheet.spread_rows(120)
    anchor, kind = _anchor([sheet.row(index) for index in spread], sheet, options)
    head = sheet.head
    first = _first_row(head, anchor, kind)
    titles = [row for index, row in head.items() if index < first]
    # A program that adds the date to every row of a web table adds it to the lower headings too.
    lower = []
    while titles and first != max(head) and _repeats_headings(head[first], titles[-1], anchor):
        lower.append(head[first])
        titles.append([*head[first][:anchor], cell_at(titles[-1], anchor), *head[first][anchor + 1 :]])
        first = min(index for index in head if index > first)
    sample = [
        row
        for index in np.union1d(spread[spread >= first], [first])
        if _holds(row := sheet.row(index), anchor, kind)
        and not any(_repeats_headings(row, tier, anchor) for tier in lower)
    ]
    sample = sample or [sheet.row(first)]
    headings, width = take_headings(titles, sample, anchor)
    if width is not None:
        titles.pop()
        last = max(index for index in head if index < first)
        width = max(width, sheet.width(last))
    return Outline(sheet, titles, headings, width, sheet.rows_from(first), sample)


def _repeats_headings(row: list[str], headings: list[str], anchor: int) -> bool:
    others = [
        (text, cell_at(headings, column)) for column, text in enumerate(row) if text and column != anchor
    ]
    return any(text == above for text, above in others) and all(number_in(text) is None for text, _ in others)


def time_kind(text: str) -> str | None:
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
    if kind == "formatted year":
        return FIRST_YEAR <= column_number("year", text) <= LAST_YEAR
    return 0 <= part_number("month", text) < 100 if kind == "part" else time_kind(text) == kind


def heads_years(heading: str) -> bool:
    """As against the rain of a year."""
    return vocabulary.PARTS["year"].found_in(heading) and not vocabulary.RAIN.found_in(heading)


def _formatted_years(titles: list[list[str]]) -> set[int]:
    """The columns in which a year such as 1,974 stands right under a heading of years, or under its unit."""
    return {
        column
        for at, row in enumerate(titles)
        for column, text in enumerate(row[:TIME_COLUMNS])
        if formatted_year(text) and any(heads_years(cell_at(above, column)) for above in titles[:at][-4:])
    }


def _anchor(sample: list[list[str]], sheet: Sheet, options: ReadOptions) -> tuple[int, str]:
    """The column by which rows of data are told from titles, and what it holds."""
    counts = Counter(
        (column, kind)
        for row in sample
        if row and not row[0].startswith("#")
        for column, text in enumerate(row[:TIME_COLUMNS])
        if (kind := time_kind(text)) and (kind != "year" or (len(row) > 1 and _is_numeric(row)))
    )
    numeric = sum(any(map(starts_with_number, row)) and not row[0].startswith("#") for row in sample)
    titles = list(sheet.head.values())
    formatted = _formatted_years(titles)
    for column in formatted:
        counts[column, "year"] = sum(_holds(row, column, "formatted year") for row in sample)
    for kind in ("date", "year", "short date", "count"):
        if kind == "year" and (sparse := _dated_once(titles)):
            return sparse
        for column in sorted(column for column, other in counts if other == kind):
            headed = [cell_at(row, column) for row in titles if not starts_with_number(cell_at(row, column))]
            named = any(
                (vocabulary.PARTS["year"] if kind == "year" else vocabulary.TIME).found_in(text)
                for text in headed
            )
            if kind == "count" and not (named or options.time_column):
                continue
            if counts[column, kind] > numeric / 3 or (
                named and counts[column, kind] >= max(counts.values()) / 30
            ):
                return column, "formatted year" if kind == "year" and column in formatted else kind
    for row in titles:
        for part in ("year", "month"):
            if len(row) > 2 and (
                named_parts := [i for i, text in enumerate(row) if vocabulary.PARTS[part].fill(text)]
            ):
                return named_parts[0], "part"
    if numeric > max(3, len(sample) / 2) and any(
        len(row) > 1 and vocabulary.TIME.found_in(row[0]) for row in titles[:20]
    ):
        index, row = next((i, row) for i, row in sheet.head.items() if any(map(starts_with_number, row)))
        raise InputError(
            "Line {line}: “{text}” is not a valid date or time.", line=index + 1, text=row[0][:60]
        )
    if not numeric and titles and _is_headings(titles[-1]) and vocabulary.TIME.found_in(titles[-1][0]):
        raise NoRainTable("There are headings, but no rows of data under them.")
    raise NoRainTable("No column of dates was found, so this is not a table of rain in a known layout.")


def _dated_once(rows: list[list[str]]) -> tuple[int, str] | None:
    """A column that gives the date only in the first row of each day."""
    for row, *following in zip(rows[:40], rows[1:], rows[2:], strict=False):
        for column, text in enumerate(row[:4]):
            if (kind := time_kind(text)) not in ("date", "short date") or kind is None:
                continue
            under = [(cell_at(other, column), cell_at(other, column + 1)) for other in following]
            timed = all(clock_spelling(shape_of(a or b)) or (not a and b.isdigit()) for a, b in under)
            if (
                timed
                and len(row) > 1
                and starts_with_number(row[column + 1] if len(row) > column + 1 else "")
            ):
                return column, kind
    return None


def _first_row(head: dict[int, list[str]], anchor: int, kind: str) -> int:
    indexes = list(head)
    holding = [i for i, index in enumerate(indexes) if _holds(head[index], anchor, kind)]
    if not holding:
        raise NoRainTable("There are headings, but no rows of data under them.")
    first = holding[0]
    # A title may hold a date too: then the headings are still to come.
    for position in holding[1:4]:
        above = [head[index] for index in indexes[:first]]
        narrower = len(head[indexes[first]]) < len(head[indexes[position]])
        between = [head[index] for index in indexes[first + 1 if narrower else position - 1 : position]]
        if not any(map(_is_headings, above)) and any(map(_is_headings, between)):
            first = position
    # A first row with a mistyped date is data, and will be refused as such.
    while first and _is_damaged([head[index] for index in indexes[: first + 1]], anchor):
        first -= 1
    return indexes[first]


def _is_headings(row: list[str]) -> bool:
    timed = any(vocabulary.TIME.fill(text) or vocabulary.PARTS["year"].fill(text) for text in row)
    return timed and len(row) > 1 and not any(time_kind(text) for text in row)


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
    return (
        number_in(row[-1]) is not None
        and any(map(_is_headings, above))
        and not vocabulary.TIME.found_in(stamp)
    )
