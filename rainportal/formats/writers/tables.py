"""Tables as CSV and xlsx that open correctly in a spreadsheet, Japanese Excel included."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any
from unicodedata import east_asian_width

Rows = Sequence[Mapping[str, Any]]

LONGEST_CELL = 32_767
"""Excel's limit, in UTF-16 units."""
_ROWS_MEASURED = 200


def columns_of(rows: Rows) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def write_csv(rows: Rows) -> bytes:
    """Write a table as CSV. Text that a spreadsheet would run as a formula stays text.

    Args:
        rows: For each row, its values by column name. None is left empty.

    Returns:
        The file's bytes in UTF-8. If they are not all ASCII, they begin with a byte-order mark for Excel.
    """
    columns, buffer = columns_of(rows), io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(_inert(name) for name in columns)
    writer.writerows([_inert(row.get(name)) for name in columns] for row in rows)
    text = buffer.getvalue()
    return text.encode() if text.isascii() else codecs.BOM_UTF8 + text.encode()


def write_xlsx(sheets: Mapping[str, Rows], finish: Callable[[Any], None] | None = None) -> bytes:
    """Write tables as an Excel workbook. Text that looks like a formula stays text.

    Args:
        sheets: The rows of each sheet, by its name. Names are cut to Excel's 31 characters.
            A text that is too long for a cell is cut, and says so at its start.
        finish: Gets XlsxWriter's workbook before it is closed, such as to add charts.

    Returns:
        The file's bytes.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(buffer, options) as book:
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            sheet, columns = book.add_worksheet(name[:31]), columns_of(rows)
            sheet.write_row(0, 0, columns, bold)
            for line, column, value in _cells(rows, columns):
                if isinstance(value, str):  # `write` would still take "{=...}" for a formula.
                    sheet.write_string(line, column, _fitted(value))
                else:
                    sheet.write(line, column, value)
            sheet.freeze_panes(1, 0)
            for column, name in enumerate(columns):
                if width := _width_of_wide_text([name, *(row.get(name) for row in rows[:_ROWS_MEASURED])]):
                    sheet.set_column(column, column, width)
            sheet.autofit()
        if finish:
            finish(book)
    return buffer.getvalue()


def _cells(rows: Rows, columns: Sequence[str]) -> Iterator[tuple[int, int, Any]]:
    for line, row in enumerate(rows, start=1):
        for column, name in enumerate(columns):
            if row.get(name) is not None:
                yield line, column, row[name]


def _width_of_wide_text(values: Sequence[object]) -> int:
    """In digits. `autofit` takes a Japanese character for little more than one, and only widens a column."""
    texts = (value for value in values if isinstance(value, str) and not value.isascii())
    widths = (len(text) + sum(east_asian_width(char) in "WF" for char in text) + 2 for text in texts)
    return min(max(widths, default=0), 100)


def _fitted(text: str) -> str:
    units = text.encode("utf-16-le", "surrogatepass")
    if len(units) <= 2 * LONGEST_CELL:
        return text
    mark = f"[Cut: a cell cannot hold all {len(text)} characters] "
    return mark + units[: 2 * (LONGEST_CELL - len(mark))].decode("utf-16-le", "ignore")


def _inert(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@", "＝", "＋", "－", "＠")):
        return "'" + value
    return value
