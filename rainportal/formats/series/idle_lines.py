"""Lines among the data that are no data: totals, notes, legends, and days that do not exist."""

import re
from dataclasses import dataclass

import numpy as np

from analysis.messages import InputError, Notice
from rainportal.formats.cells.layout import Codes, Layout
from rainportal.formats.cells.sheet import Ints, Mask, Sheet, cell_at
from rainportal.formats.cells.values import (
    holds_value,
    number_in,
    starts_with_number,
)
from rainportal.formats.cells.vocabulary import ASIDE, PARTS, STATION, TIME, TOTALS, folded
from rainportal.formats.series.depths import looks_like_code
from rainportal.formats.times.stamps import Parts, seconds_of


@dataclass(frozen=True)
class IdleLines:
    """A line with no value cannot refuse a file. One with a value and no time always does."""

    sheet: Sheet
    layout: Layout
    codes: Codes

    def passed_over(self, readable: Mask) -> list[Notice]:
        """Rows with no time may be comments, totals, repeated headings or notes. Any other is a fault."""
        rows = self.layout.rows
        if not readable.any():
            raise self.unreadable(rows[0])
        if readable.all():
            return []
        last = rows[-1 - readable[::-1].argmax()]
        titles = {tuple(row) for index, row in self.sheet.head.items() if index < rows[0]}
        skipped = []
        for index in rows[~readable].tolist():
            row = self.sheet.row(index)
            if not row or row[0].startswith("#") or tuple(row) in titles:
                continue
            stamp = self._stamp_text(index)
            if index < last and _heads_another_table(row, self.sheet.row(index + 1), titles):
                raise another_table(index)
            valued = self._is_valued(row) or (
                self.layout.fields[0].column is None and starts_with_number(stamp)
            )
            label = next(cell for cell in row if cell)
            if not (
                TOTALS.found_in(label)
                or TOTALS.found_in(stamp)
                or ASIDE.fill(stamp)
                or not valued
                or (index > last and not stamp)
            ):
                raise self.unreadable(index)
            skipped.append(index + 1)
        if not skipped:
            return []
        return [
            Notice(
                "lines_skipped",
                "Lines of totals or notes were left out ({count}, the first is line {line}).",
                count=len(skipped),
                line=skipped[0],
            )
        ]

    def _is_valued(self, row: list[str]) -> bool:
        texts = [cell_at(row, field.column) for field in self.layout.fields if field.column is not None]
        # A row that was not split into cells has its value beside its time.
        unsplit = len(row) == 1 and bool(re.fullmatch(r"\d[\d/.:T -]{5,}[\s,;|]+[\d.,]+", row[0]))
        return unsplit or any(holds_value(text, self.codes) for text in texts)

    def padding(self, parts: Parts, rows: Ints) -> list[int]:
        """The positions of rows for days that a month lacks, such as 29 February 1900, that claim no rain."""
        if not parts.keys() >= {"year", "month", "day"} or not len(
            late := np.flatnonzero(parts["day"] >= 29)
        ):
            return []
        dates = {name: parts[name][late] for name in ("year", "month", "day")}
        lacking = late[
            ~seconds_of(dates)[1] & (dates["day"] <= 31) & (dates["month"] >= 1) & (dates["month"] <= 12)
        ]
        return [at for at in lacking.tolist() if not self._claims_rain(self.sheet.row(rows[at]))]

    def _claims_rain(self, row: list[str]) -> bool:
        texts = ["1" if field.column is None else cell_at(row, field.column) for field in self.layout.fields]
        numbers = [number_in(text) for text in texts if holds_value(text, self.codes)]
        return any(number is None or (number > 0 and not looks_like_code(number)) for number in numbers)

    def _stamp_text(self, index: int) -> str:
        row = self.sheet.row(index)
        return " ".join(cell_at(row, column) for column in sorted(self.layout.time.values())).strip()

    def unreadable(self, index: int) -> InputError:
        if not (text := self._stamp_text(index)):
            return InputError("Line {line} has a value but no date.", line=index + 1)
        return InputError(
            "Line {line}: “{text}” is not a valid date or time.", line=index + 1, text=text[:60]
        )


def another_table(index: int) -> InputError:
    return InputError(
        "Line {line} begins a table with another title or other headings. "
        "Put each table in a sheet or a file of its own.",
        line=index + 1,
    )


def _heads_another_table(row: list[str], following: list[str], titles: set[tuple[str, ...]]) -> bool:
    """Whether a row among the data is like one of those above them, but names something else."""
    cells = [folded(cell) for cell in row]
    above = [[folded(cell) for cell in title] for title in titles]
    label = re.split("[:=]", cells[0])[0]
    alike = [title for title in above if re.split("[:=]", title[0])[0] == label]
    if cells in above or not alike:
        return False
    if not label:
        return tuple(following) in titles and any(len(title) == len(row) for title in alike)
    headings = (TIME.fill(label) or PARTS["year"].fill(label)) and not any(map(starts_with_number, row[1:]))
    return STATION.found_in(label) or (headings and len(row) > 1)
