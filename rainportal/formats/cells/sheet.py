"""Rows of cells, whatever the file they came from.

The text stays in one block of bytes and only the cells' bounds are listed. So a million cells cost
no Python strings, rows may differ in length, and every row keeps its line number.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike, NDArray

from analysis.messages import InputError
from rainportal.formats.limits import MAX_CELL_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Letters = NDArray[np.uint8]

SEPARATOR = "\x1f"
HEAD_ROWS = 2000
"""How far down titles and headings may reach."""
_WIDEST = 64
_CHUNK = 2**18
"""Small enough to stay in the processor's cache between passes."""


@dataclass(frozen=True)
class Cells:
    """A column as its distinct texts, and for each row the position of its text among them."""

    texts: list[str]
    codes: Ints

    def map(self, meaning: Callable[[str], object], dtype: DTypeLike) -> NDArray[Any]:
        return np.array([meaning(text) for text in self.texts], dtype=dtype)[self.codes]


class Sheet:
    """Row i is line i + 1 of the file."""

    def __init__(self, data: bytes, name: str = "", separator: str = SEPARATOR) -> None:
        self.name = name
        rows = data.count(b"\n") if len(data) > MAX_ROWS else 0
        if rows > MAX_ROWS or (len(data) > MAX_CELLS and rows + data.count(separator.encode()) > MAX_CELLS):
            raise InputError(
                "The table has more than {rows:,} rows or {cells:,} cells. Split it into several files.",
                rows=MAX_ROWS,
                cells=MAX_CELLS,
            )
        self.separator = separator
        self._data = b"".join((b"\n", data, b"" if data.endswith(b"\n") else b"\n", bytes(_WIDEST)))
        self._bytes = np.frombuffer(self._data, np.uint8)
        bounds, ends_row = zip(*map(self._bounds_from, range(0, len(self._data), _CHUNK)), strict=True)
        self._bounds = np.concatenate(bounds)
        self._row_bounds = np.flatnonzero(np.concatenate(ends_row))
        self.widths: Ints = np.diff(self._row_bounds)
        self._narrowest = self.widths.min()
        self._check_sizes()

    def _check_sizes(self) -> None:
        lengths = np.diff(self._bounds)
        if lengths.max() > MAX_CELL_BYTES:
            raise InputError(
                "Line {line} has a cell of more than {limit:,} bytes.",
                line=np.searchsorted(self._row_bounds, lengths.argmax(), "right"),
                limit=MAX_CELL_BYTES,
            )
        if self.widths.max() > MAX_COLUMNS:
            raise InputError(
                "Line {line} has more than {limit:,} columns.",
                line=self.widths.argmax() + 1,
                limit=MAX_COLUMNS,
            )

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], name: str = "") -> Self:
        data = bytearray()
        for row in rows:
            data += SEPARATOR.join(row).replace("\n", " ").encode(errors="replace") + b"\n"
        return cls(bytes(data), name)

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, index: int) -> list[str]:
        """The row's cells, trimmed, without the empty ones at its end."""
        start, end = self._bounds[self._row_bounds[index : index + 2]]
        cells = [_trimmed(cell) for cell in self._data[start + 1 : end].decode().split(self.separator)]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def cell(self, row: int, column: int) -> str:
        return cell_at(self.row(row), column)

    @cached_property
    def head(self) -> dict[int, list[str]]:
        """The first rows that hold anything, by index: enough to reach past titles and headings."""
        head: dict[int, list[str]] = {}
        numeric = 0
        for index in self._filled[:HEAD_ROWS].tolist():
            if row := self.row(index):
                head[index] = row
                numeric += not row[0].startswith("#") and any(cell[:1].isdigit() for cell in row)
            if numeric > 150:
                break
        return head

    def rows_from(self, first: int) -> Ints:
        """The rows that hold more than separators."""
        return self._filled[np.searchsorted(self._filled, first) :].copy()

    def spread_rows(self, count: int) -> Ints:
        """Up to so many of those, evenly from the first to the last."""
        return self._filled[np.unique(np.linspace(0, len(self._filled) - 1, count).astype(int))]

    @cached_property
    def _filled(self) -> Ints:
        return np.flatnonzero(np.diff(self._bounds[self._row_bounds]) > self.widths)

    def cells(self, column: int, rows: Ints) -> Cells:
        starts, lengths = self._spans(column, rows)
        if lengths.max(initial=0) > _WIDEST:
            seen: dict[bytes, int] = {}
            spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
            codes = np.array([seen.setdefault(self._data[a:b], len(seen)) for a, b in spans])
            return Cells([_trimmed(text.decode()) for text in seen], codes)
        texts, codes = distinct_rows(self._letters(starts, lengths))
        return Cells([_trimmed(text.decode()) for text in texts], codes)

    def letters(self, column: int, rows: Ints) -> Letters:
        """A row of bytes for each cell, padded with zeros. Very long cells are cut."""
        return self._letters(*self._spans(column, rows))

    def _letters(self, starts: Ints, lengths: Ints) -> Letters:
        width = min(_WIDEST, -(-int(lengths.max(initial=1)) // 8) * 8)
        # As one item, a window is copied in one move and not byte by byte.
        windows = sliding_window_view(self._bytes, width).view(f"V{width}")[:, 0]
        letters = windows[starts].view(np.uint8).reshape(-1, width)
        masks = np.tri(width + 1, width, -1, dtype=np.uint8) * np.uint8(255)
        if lengths.min(initial=width) < width:
            letters.view(np.uint64)[...] &= masks.view(np.uint64).take(lengths, axis=0, mode="clip")
        return letters

    def _spans(self, column: int, rows: Ints) -> tuple[Ints, Ints]:
        at = self._row_bounds.take(rows)
        # A row too short to have the column gives an empty cell at its start.
        present = True if column < self._narrowest else self.widths[rows] > column
        at += column * present
        starts = self._bounds.take(at) + 1
        return starts, (self._bounds[1:].take(at) - starts) * present

    def _bounds_from(self, start: int) -> tuple[NDArray[np.int32], Mask]:
        """Where the cells of one chunk end, and whether their rows end there too."""
        chunk = self._bytes[start : start + _CHUNK]
        found = np.flatnonzero((chunk == ord(self.separator)) | (chunk == ord("\n")))
        return found.astype(np.int32) + start, chunk.take(found) == ord("\n")


def cell_at(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def distinct_rows(letters: Letters) -> tuple[list[bytes], Ints]:
    """The different rows of a byte matrix, and each row's position among them."""
    width = letters.shape[1]
    keys = letters.view(np.uint64 if width == 8 else f"S{width}").ravel()
    # Neighbours are mostly equal (dry steps, one station, one spelling), so only the changes are sorted.
    differs = np.zeros(len(keys), dtype=bool)
    differs[:1] = True
    for words in letters.view(np.uint64).T:
        differs[1:] |= words[1:] != words[:-1]
    changes = np.flatnonzero(differs)
    distinct, codes = np.unique(keys[changes], return_inverse=True)
    return distinct.view(f"S{width}").tolist(), np.repeat(codes, np.diff(changes, append=len(keys)))


def _trimmed(cell: str) -> str:
    cell = cell.strip().strip("\u200b\u200e\u200f")
    # Spreadsheets keep a cell as text with ="…" or a leading apostrophe.
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell.startswith("'") and (cell.endswith("'") or cell[1:2].isdigit()) else cell
