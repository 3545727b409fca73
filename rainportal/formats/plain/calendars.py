"""Sheets laid out like a yearbook: days down, months across, a year to a sheet or to a block."""

import re

import numpy as np

from analysis.messages import InputError, Notice, phrase
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import column_named
from rainportal.formats.cells.layout import Field, Layout
from rainportal.formats.cells.sheet import Sheet, cell_at
from rainportal.formats.cells.values import starts_with_number
from rainportal.formats.limits import FIRST_YEAR, LAST_YEAR
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain import labels
from rainportal.formats.series.obedience import no_use_for
from rainportal.formats.times.date_formats import era_year
from rainportal.formats.times.stamps import NONE, column_number, part_number

_MONTHS = list(range(1, 13))


def describe(sheet: Sheet, options: ReadOptions) -> Layout | None:
    top, columns = next(
        ((i, found) for i, row in sheet.head.items() if (found := _month_columns(row))), (0, None)
    )
    if columns is None:
        return None
    below = [row for index, row in sheet.head.items() if index > top][:31]
    left = range(min(columns))
    day_column = next((c for c in reversed(left) if _counts_days([cell_at(row, c) for row in below])), None)
    if day_column is None:
        raise InputError(
            "Line {line} has the months across, but no days run down beside them. "
            "Monthly totals cannot be used; "
            "daily or finer values are needed.",
            line=top + 1,
        )
    year_column = _year_column(
        [row for index, row in sheet.head.items() if index <= top][-2:], below[0], left
    )
    rows, years = _days(sheet, day_column, columns, options, titled=year_column is None)
    titles = labels.title_lines(row for index, row in sheet.head.items() if index <= top)
    # Naming one of the columns says that the table is rain, whatever its titles say.
    if not {column_named(name, sheet.head[top]) for name in options.column} <= set(columns):
        raise no_use_for("column", matters=True)
    if not options.column:
        labels.check_titles_allow_rain([*titles, sheet.name])
    fields = tuple(Field(column, at=("month", month)) for month, column in enumerate(columns, 1))
    notices: list[Notice] = []
    codes = labels.codes_of(sheet, rows, fields, options, notices)
    return Layout(
        phrase("Table with months across"),
        rows,
        {"day": day_column} | ({} if year_column is None else {"year": year_column}),
        fields,
        unit=labels.unit_in_titles(titles, options, notices),
        codes=codes,
        years=years,
        unlabelled=not options.column and not any(map(vocabulary.RAIN.found_in, titles)),
        obeys=frozenset({"column"}),
        notices=tuple(notices),
    )


def _year_column(headings: list[list[str]], row: list[str], left: range) -> int | None:
    """One that is headed as the year comes first, and only there may a year be written as 1,974."""
    headed = [c for c in left if any(vocabulary.PARTS["year"].fill(cell_at(above, c)) for above in headings)]
    years = [(c, column_number("year", cell_at(row, c))) for c in headed]
    years += [(c, part_number("year", cell_at(row, c))) for c in left]
    return next((column for column, year in years if FIRST_YEAR <= year <= LAST_YEAR), None)


def _month_columns(row: list[str]) -> list[int] | None:
    if len(row) < 13 or len(row) > 40:
        return None
    named = [(i, month) for i, text in enumerate(row) if (month := vocabulary.month_named(text))]
    if [month for _, month in named] == _MONTHS:
        return [column for column, _ in named]
    numbered = [(i, part_number("month", text)) for i, text in enumerate(row) if starts_with_number(text)]
    if [month for _, month in numbered] == _MONTHS and any(
        vocabulary.PARTS["day"].found_in(text) for text in row
    ):
        return [column for column, _ in numbered]
    return None


def _counts_days(texts: list[str]) -> bool:
    days = {part_number("day", text) for text in texts} - {NONE}
    return len(days & set(range(1, 32))) >= min(20, len(texts) / 2 + 0.5)


def _days(
    sheet: Sheet, day_column: int, columns: list[int], options: ReadOptions, *, titled: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of days, and for each the year that stands above its block."""
    rows: list[int] = []
    years = np.zeros(len(sheet), dtype=np.int64)
    titles: list[str] = []
    blocks: list[int] = []
    inside = False
    for index in sheet.rows_from(0).tolist():
        row = sheet.row(index)
        day = part_number("day", cell_at(row, day_column))
        if found := _month_columns(row):
            if found != columns:
                raise InputError("Line {line}: the months stand in other columns than above.", line=index + 1)
            year = _year([*titles, *row], sheet.name * (not blocks), options, index) if titled else 0
            if titled and year in blocks:
                raise InputError("Line {line}: a second table for {year} begins.", line=index + 1, year=year)
            blocks.append(year)
            titles, inside = [], True
        elif inside and (1 <= day <= 31 or _is_damaged(row, day_column, columns)):
            rows.append(index)
            years[index] = blocks[-1]
            titles, inside = [], day != 31 or not titled
        elif not vocabulary.TOTALS.found_in(" ".join(row[: columns[0]])):
            titles.append(" ".join(row))
    return np.array(rows, dtype=np.int64), years


def _is_damaged(row: list[str], day_column: int, columns: list[int]) -> bool:
    """A row of values among the days whose own day cannot be read. The table reader will name it."""
    valued = sum(starts_with_number(cell_at(row, column)) for column in columns) > 3
    return (
        valued
        and not vocabulary.TOTALS.found_in(" ".join(row[: columns[0]]))
        and bool(cell_at(row, day_column))
    )


def _year(titles: list[str], sheet_name: str, options: ReadOptions, index: int) -> int:
    def years_in(texts: list[str]) -> set[int]:
        text = vocabulary.folded(" ; ".join(texts))
        found = {
            int(year) for year in re.findall(r"(?<![0-9.,/-])(?:1[89]|20)[0-9]{2}(?![0-9]|[.,/-][0-9])", text)
        }
        return found | {
            y
            for era in re.findall(r"(?:明治|大正|昭和|平成|令和) ?(?:[0-9]+|元)", text)
            if (y := era_year(era))
        }

    # A title may give the year in which the gauge was set up, so a sheet's own name counts for more.
    titles = [
        title
        for title in titles
        if not re.search("pendirian|establish|since|opened|設置|開始", vocabulary.folded(title))
    ]
    named = years_in([sheet_name]) or {year for year in [era_year(sheet_name)] if year}
    found = named or years_in(titles)
    if options.year is not None and not named:
        return options.year
    if len(found) == 1:
        return found.pop()
    raise InputError(
        "Line {line}: the year of this table cannot be told from its titles. Set year.", line=index + 1
    )
