"""The booklet as a workbook: its tables and charts, and then the run's own tables for programs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from rainportal.charts.excel import ROWS_TAKEN, ExcelCharts, as_figure
from rainportal.formats.writers.tables import write_xlsx
from rainportal.runs.models import Run
from rainportal.runs.output import exports, presentation
from rainportal.runs.output.table_names import table_name
from rainportal.runs.sections import Column, Section

_A4 = 9


def workbook(run: Run) -> list[bytes]:
    shown = [one for one in presentation.sections_of(run) if one.rows or one.figures]
    sections = {
        re.sub(r"[][:*?/\\']", " ", f"{number} {one.title}"): one for number, one in enumerate(shown, 1)
    }
    booklet = {
        name: [{column.label: _cell(column, row) for column in section.columns} for row in section.rows]
        for name, section in sections.items()
    }
    own = {table_name(name): rows for name, rows in exports.sheets_of(run).items()}
    return [write_xlsx(booklet | own, lambda book: _draw(book, shown))]


def _draw(book: Any, sections: Sequence[Section]) -> None:
    """Each section's charts stand to the right of its table, one under another."""
    charts = ExcelCharts(book, book.add_worksheet(_("Data of the charts")))
    for sheet, section in zip(book.worksheets(), sections, strict=False):
        maps = [as_figure(one, _("Longitude"), _("Latitude")) for one in section.maps]
        column = len(section.columns) + 1 if section.rows else 0
        for place, figure in enumerate([*maps, *section.figures]):
            sheet.insert_chart(1 + place * ROWS_TAKEN, column, charts.chart(figure))
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)


def _cell(column: Column, row: Mapping[str, Any]) -> object:
    """A number stays a number, rounded as the report prints it."""
    value, text = row.get(column.key), column.text(row)
    if type(value) in (int, float):
        return float(text)
    return None if value is None else text
