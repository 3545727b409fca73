"""A program that turns the workbook on its standard input into JSON: each sheet's name and text.

Its arguments are the separator of cells, and its limits on processor seconds, bytes of memory and cells.
It imports nothing of the project, so that it starts at once.
"""

import contextlib
import datetime
import io
import json
import resource
import sys

from python_calamine import CalamineWorkbook, SheetTypeEnum


def main(separator: str, cpu_s: int, memory_bytes: int, cells_left: int) -> None:
    limits = {resource.RLIMIT_CPU: cpu_s, resource.RLIMIT_AS: memory_bytes, resource.RLIMIT_CORE: 0}
    for kind, limit in limits.items():
        with contextlib.suppress(ValueError, OSError):  # Where a lower limit stands, or the system has none.
            resource.setrlimit(kind, (limit, limit))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    unwanted = str.maketrans(dict.fromkeys(f"\0\r\n{separator}", " "))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet and (sheet := book.get_sheet_by_name(about.name)).end:
            cells_left -= (sheet.end[0] + 1) * (sheet.end[1] + 1)
            if cells_left < 0:
                sys.exit(1)
            rows = sheet.to_python(skip_empty_area=False)
            lines = (separator.join(_spelled(cell).translate(unwanted) for cell in row) for row in rows)
            sheets.append((about.name, "\n".join(lines)))
    json.dump(sheets, sys.stdout)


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
    return str(cell)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
