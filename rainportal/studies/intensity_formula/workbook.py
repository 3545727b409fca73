"""The booklet as a workbook: its tables as a reader sees them, and then the run's own for programs."""

import re
from collections.abc import Mapping
from typing import Any

from rainportal.formats.writers.tables import write_xlsx
from rainportal.runs.models import Run
from rainportal.runs.output import exports, presentation
from rainportal.runs.sections import Column


def workbook(run: Run) -> list[bytes]:
    sections = [section for section in presentation.sections_of(run) if section.rows]
    booklet = {
        re.sub(r"[][:*?/\\']", " ", f"{number} {section.title}"): [
            {column.label: _cell(column, row) for column in section.columns} for row in section.rows
        ]
        for number, section in enumerate(sections, 1)
    }
    return [write_xlsx(booklet | exports.sheets_of(run))]


def _cell(column: Column, row: Mapping[str, Any]) -> object:
    """A number stays a number, rounded as the report prints it."""
    value, text = row.get(column.key), column.text(row)
    if type(value) in (int, float):
        return float(text)
    return None if value is None else text
