"""The tables of a saved web page, as sheets."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from analysis.messages import InputError
from rainportal.formats.cells.layout import NoRainTable
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.vocabulary import RAIN
from rainportal.formats.limits import MAX_COLUMNS, MAX_WORKBOOK_CELLS

_OPENING = re.compile(rb"(?i)\s*<(?:[!?]|html|head|body|meta|table|div|h[1-6])")
_TITLES = ("title", "h1", "h2", "h3", "h4", "caption")


def is_html(text: bytes) -> bool:
    return bool(_OPENING.match(text))


def html_sheets(text: bytes) -> list[Sheet]:
    """Those that name rain, if any do. A page's other tables hold its menus and legends."""
    page = _Page()
    page.feed(text.decode())
    page.close()
    tables = [t for t in page.tables if sum(row.holds_numbers for row in t.rows) > 1 and not t.holds_tables]
    of_rain = [t for t in tables if RAIN.found_in(" ".join([t.title, *t.headings()]))]
    if not tables:
        raise NoRainTable(
            "This web page has no table of numbers. Paste the table into a sheet, and save that."
        )
    return [table.sheet() for table in of_rain or tables]


@dataclass
class _Row:
    line: int
    cells: dict[int, list[str]] = field(default_factory=dict)
    """The pieces of text in each column. A merged cell gives the same list to all that it covers."""
    has_data_cell: bool = False

    def texts(self) -> list[str]:
        width = max(self.cells, default=-1) + 1
        return [" ".join("".join(self.cells.get(column, ())).split()) for column in range(width)]

    @property
    def holds_numbers(self) -> bool:
        return self.has_data_cell and any(text[:1].isdigit() for text in self.texts())


@dataclass
class _Table:
    title: str
    rows: list[_Row] = field(default_factory=list)
    holds_tables: bool = False
    spanning: dict[int, tuple[int, list[str]]] = field(default_factory=dict)
    """By column, the last row that a merged cell reaches, and its text."""

    @property
    def _depth(self) -> int:
        return next(at for at, row in enumerate(self.rows) if row.holds_numbers or (at and row.has_data_cell))

    def headings(self) -> list[str]:
        """The rows of headings as one."""
        tiers = [row.texts() for row in self.rows[: self._depth]]
        return [
            " ".join(dict.fromkeys(tier[column] for tier in tiers if column < len(tier) and tier[column]))
            for column in range(max(map(len, tiers), default=0))
        ]

    def sheet(self) -> Sheet:
        """Each row keeps its line of the page, where the page gives it one of its own."""
        lines = [[self.title], self.headings()]
        for row in self.rows[self._depth :]:
            lines += [*[[]] * (row.line - len(lines) - 1), row.texts()]
        return Sheet.of(lines)


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.tables: list[_Table] = []
        self._open: list[_Table] = []
        self._title = ""
        self._text: list[str] | None = None
        self._cells_left = MAX_WORKBOOK_CELLS

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            if self._open:
                self._open[-1].holds_tables = True
            self._open.append(_Table(self._title))
            self.tables.append(self._open[-1])
        elif tag in _TITLES:
            self._text = []
        elif tag in ("script", "style"):
            self._text = None
        elif tag == "tr" and self._open:
            table = self._open[-1]
            reaching = {c: text for c, (last, text) in table.spanning.items() if last >= len(table.rows)}
            self._spend(len(reaching))
            table.rows.append(_Row(self.getpos()[0], reaching))
        elif tag in ("td", "th") and self._open and self._open[-1].rows:
            self._open_cell(self._open[-1], tag, dict(attrs))

    def _open_cell(self, table: _Table, tag: str, attrs: dict[str, str | None]) -> None:
        across, down = (
            int(n) if re.fullmatch("[1-9][0-9]{0,3}", n := attrs.get(a) or "") else 1
            for a in ("colspan", "rowspan")
        )
        row, self._text = table.rows[-1], []
        first = next(column for column in range(len(row.cells) + 1) if column not in row.cells)
        self._spend(across if first + across <= MAX_COLUMNS else MAX_WORKBOOK_CELLS + 1)
        row.has_data_cell |= tag == "td"
        for column in range(first, first + across):
            # A value counts once, however many columns its cell covers.
            row.cells[column] = self._text if tag == "th" or column == first else []
            if down > 1:
                table.spanning[column] = len(table.rows) + down - 2, self._text if tag == "th" else []

    def handle_endtag(self, tag: str) -> None:
        if tag in _TITLES and self._text is not None:
            title = " ".join("".join(self._text).split())
            if tag == "caption" and self._open:
                above = self._open[-1].title
                self._open[-1].title = title if re.search(r"\d{4}", title) else f"{above} {title}".strip()
            elif re.search(r"\d{4}", title) or not re.search(r"\d{4}", self._title):
                self._title = title
        if tag == "table" and self._open:
            self._open.pop()
        if tag in (*_TITLES, "td", "th", "tr", "table"):
            self._text = None

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(data)

    def _spend(self, cells: int) -> None:
        self._cells_left -= cells
        if self._cells_left < 0:
            raise InputError("The tables of this web page are too large. Save them as CSV.")
