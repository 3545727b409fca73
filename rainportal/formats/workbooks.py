"""The sheets of an xlsx or xls workbook."""

import datetime
import io
import re
import zipfile

from python_calamine import CalamineWorkbook

from analysis.messages import InputError
from rainportal.formats.limits import MAX_WORKBOOK_CELLS
from rainportal.formats.sheet import SEPARATOR, Sheet

_OLE_MARK = b"\xd0\xcf\x11\xe0"
_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)([0-9]+)["'][^>]*(?<!/)>""")


def is_workbook(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return data.startswith(_OLE_MARK)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return "xl/workbook.xml" in archive.namelist()


def sheets_of(data: bytes) -> list[Sheet]:
    try:
        if data.startswith(b"PK"):
            _check_extent(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust library is no Exception.
        raise InputError("The workbook is damaged or has a password ({detail}).", detail=error) from None
    return [
        Sheet.of(([_spelled(cell) for cell in row] for row in rows), name) for name, rows in tables.items()
    ]


def _check_extent(data: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far away could take all the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            rows = columns = 0
            with archive.open(name) as part:
                tail = b""
                while chunk := part.read(2**22):
                    found = _ADDRESS.findall(tail + chunk)
                    rows = max([rows, *(int(row[:12]) for _, row in found)])
                    columns = max([columns, *map(_column_number, {letters for letters, _ in found})])
                    tail = chunk[-200:]
            if rows * columns > MAX_WORKBOOK_CELLS:
                raise InputError(
                    "A sheet reaches row {rows:,} and column {columns:,}, which is more than {limit:,} "
                    "cells.",
                    rows=rows,
                    columns=columns,
                    limit=MAX_WORKBOOK_CELLS,
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:6])))


def _spelled(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    # Times are stored as fractions of a day, and so come back a hair off the second.
    if isinstance(cell, datetime.datetime):
        return (cell + datetime.timedelta(seconds=0.5 * (cell.year < 9999))).isoformat(" ", "seconds")
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).replace(SEPARATOR, " ").replace("\0", "")
