"""Years that are not written plainly. Beside them, a plain one may be no more than when the station opened."""

import re
from itertools import pairwise

from analysis.messages import InputError
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.sheet import cell_at
from rainportal.formats.limits import FIRST_YEAR, LAST_YEAR
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.outline import Outline, heads_years
from rainportal.formats.times.stamps import column_number, formatted_year, part_number

_MOST = 0.7


def year_column(outline: Outline, plain: int | None, free: list[int], options: ReadOptions) -> int | None:
    """`plain` is the column that plain years point to. Those of the `free` ones headed as years may overrule it."""
    settled = options.year is not None if plain is None else _headed_year(outline, plain)
    if settled:
        return plain
    for column in free:
        first = plain is None or column < plain
        if column == plain or not (
            _headed_year(outline, column) or (first and heads_years(outline.headings[column]))
        ):
            continue
        if first and _is_formatted(outline.texts(column)):
            return column
        if plain is not None and not _jumps_about(outline, column):
            _check_agreement(outline, column, plain)
    return plain


def _headed_year(outline: Outline, column: int) -> bool:
    return vocabulary.PARTS["year"].fill(outline.headings[column])


def _is_formatted(texts: list[str]) -> bool:
    years = sum(FIRST_YEAR <= column_number("year", text) <= LAST_YEAR for text in texts)
    return any(map(formatted_year, texts)) and years > _MOST * len(texts)


def _jumps_about(outline: Outline, column: int) -> bool:
    """From row to row, as annual totals do and years do not."""
    years = [year for row in outline.sheet.head.values() if (year := _year_within(cell_at(row, column)))]
    return sum(abs(one - other) > 1 for one, other in pairwise(years)) > len(years) / 2


def _check_agreement(outline: Outline, headed: int, plain: int) -> None:
    """To within a year, since 1990/91 may stand beside 1991."""
    pairs = [(_year_within(cell_at(row, headed)), cell_at(row, plain)) for row in outline.sample]
    differing = sum(year is not None and abs(year - part_number("year", text)) > 1 for year, text in pairs)
    if differing > _MOST * len(pairs):
        raise InputError(
            "Columns {first} and {second} could each hold the year. Name the columns of the date in time_column.",
            first=min(headed, plain) + 1,
            second=max(headed, plain) + 1,
        )


def _year_within(text: str) -> int | None:
    found = re.search(r"(?<![0-9])(?<![0-9][.,])[0-9]{4}(?![.,]?[0-9])", vocabulary.folded(text))
    return int(found[0]) if found and FIRST_YEAR <= int(found[0]) <= LAST_YEAR else formatted_year(text)
