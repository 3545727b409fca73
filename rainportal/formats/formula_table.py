"""Reading a table of published intensity formulas."""

import csv
import io
import re
from collections.abc import Iterator

from analysis.messages import InputError
from rainportal.formats.cells.headings import listed
from rainportal.formats.cells.sheet import cell_at
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.read import located, sheets_in

MOST_FORMULAS = 5000

_HEADINGS = {
    "zone": ("zone", "地域", "地区", "区域"),
    "return_period": ("return_period", "return period", "再現期間", "確率年"),
    "form": ("form", "formula", "式型"),
    **{name: (name,) for name in ("a", "b", "n", "scenario", "climate_factor")},
    "from_min": ("from_min", "from", "適用下限"),
    "to_min": ("to_min", "to", "適用上限"),
    "in_force_from": ("in_force_from", "in force from", "date", "適用開始日"),
    "source": ("source", "出典"),
}
_FIELDS = {heading: field for field, headings in _HEADINGS.items() for heading in headings}
# Only these units are dropped, so that a range in hours is never read as minutes.
_UNIT = re.compile(r" ?\((min|minutes|years|分|年)\)$")


def table_text(name: str, data: bytes) -> str:
    """Any text table or the first sheet of a workbook, as CSV: `line`, and the columns that are understood."""
    with located(name):
        sheet = sheets_in(data)[0][0]
        named = {
            index: [_FIELDS.get(_UNIT.sub("", folded(heading))) for heading in row]
            for index, row in sheet.head.items()
        }
        top = max(named, key=lambda index: len(set(named[index]) - {None}))
        fields = [field for field in named[top] if field]
        if "a" not in fields or len(set(fields)) < len(fields):
            raise InputError(
                "A table of formulas needs headings such as {wanted}, each once. It has {names}.",
                wanted=["zone", "return_period", "a", "b", "n", "from_min", "to_min"],
                names=listed(sheet.head[top]),
            )
        if len(sheet) - top > MOST_FORMULAS:
            raise InputError("The table has more than {limit:,} formulas.", limit=MOST_FORMULAS)
        written = io.StringIO()
        writer = csv.writer(written)
        writer.writerow(["line", *fields])
        for index in sheet.rows_from(top + 1).tolist():
            if any(row := sheet.row(index)):
                if len(row) > sheet.widths[top]:
                    raise InputError("Line {line} has more cells than there are headings.", line=index + 1)
                writer.writerow([index + 1, *(cell_at(row, at) for at, f in enumerate(named[top]) if f)])
        if not list(rows_of(written.getvalue())):
            raise InputError("There are headings, but no rows of data under them.")
    return written.getvalue()


def rows_of(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each row of `table_text`: its line in the original, and its cells that are not empty."""
    for row in csv.DictReader(io.StringIO(text, newline="")):
        yield row.pop("line"), {field: cell for field, cell in row.items() if cell}
