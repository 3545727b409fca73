"""Rows of cells, whatever the file they came from.

The text stays in one block of bytes and only the cells' bounds are listed. So a million cells cost
no Python strings, rows may differ in length, and every row keeps its line number.

A file can have thirty million rows. What is kept for each row has a narrow type, and the rest is worked
out for a few rows at a time.
"""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from analysis.messages import InputError
from rainportal.formats.limits import MAX_CELL_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS

Ints = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Letters = NDArray[np.uint8]

SEPARATOR = "\x1f"
HEAD_ROWS = 2000
"""How far down titles and headings may reach."""
_WIDEST = 64
_CHUNK = 2**18
"""Small enough to stay in the processor's cache between passes."""
_ROWS_AT_ONCE = 2**14


@dataclass(frozen=True)
class Cells:
    """A column as its distinct texts, and for each row the position of its text among them."""

    texts: list[str]
    codes: Ints

    def map(self, meaning: Callable[[str], object], dtype: DTypeLike) -> NDArray[Any]:
        return self.per_row(np.array([meaning(text) for text in self.texts], dtype=dtype))

    def per_row(self, of_texts: NDArray[Any]) -> NDArray[Any]:
        """A value for each text, repeated for the rows that have it."""
        values = np.empty((len(self.codes), *of_texts.shape[1:]), of_texts.dtype)
        for span in batches(len(self.codes)):
            of_texts.take(self.codes[span], axis=0, out=values[span], mode="clip")
        return values


class Sheet:
    """Row i is line i + 1 of the file."""

    def __init__(self, data: bytes, name: str = "", separator: str = SEPARATOR) -> None:
        self.name = name
        self.separator = separator
        self._data = data
        self._bytes = np.frombuffer(data, np.uint8)
        rows, separators = (
            sum(int(np.count_nonzero(chunk == ord(mark))) for _, chunk in self._chunks())
            for mark in ("\n", separator)
        )
        if rows > MAX_ROWS or rows + separators > MAX_CELLS:
            raise InputError(
                "The table has more than {rows:,} rows or {cells:,} cells. Split it into several files.",
                rows=MAX_ROWS,
                cells=MAX_CELLS,
            )
        rows += not data.endswith(b"\n")
        self._bounds, self._row_bounds = self._find_bounds(rows + separators, rows)
        widths = np.diff(self._row_bounds)
        self._narrowest, self.widest = int(widths.min()), int(widths.max())
        self._check_sizes()

    def _chunks(self) -> Iterator[tuple[int, Letters]]:
        return ((start, self._bytes[start : start + _CHUNK]) for start in range(0, len(self._data), _CHUNK))

    def _find_bounds(self, cells: int, rows: int) -> tuple[Ints, Ints]:
        """Where each cell ends, and which of those end a row. Both begin with the place before the text."""
        bounds, row_bounds = np.empty(cells + 1, np.int32), np.empty(rows + 1, np.int32)
        bounds[0], bounds[-1], row_bounds[0], row_bounds[-1] = -1, len(self._data), 0, cells
        cell = row = 1
        for start, chunk in self._chunks():
            found = np.flatnonzero((chunk == ord(self.separator)) | (chunk == ord("\n")))
            ending = np.flatnonzero(chunk.take(found) == ord("\n"))
            bounds[cell : cell + len(found)] = found + start
            row_bounds[row : row + len(ending)] = ending + cell
            cell, row = cell + len(found), row + len(ending)
        return bounds, row_bounds

    def _check_sizes(self) -> None:
        ends, starts = self._bounds[1:], self._bounds[:-1]
        if any((ends[span] - starts[span]).max() > MAX_CELL_BYTES for span in batches(len(ends))):
            raise InputError(
                "Line {line} has a cell of more than {limit:,} bytes.",
                line=np.searchsorted(self._row_bounds, (ends - starts).argmax(), "right"),
                limit=MAX_CELL_BYTES,
            )
        if self.widest > MAX_COLUMNS:
            raise InputError(
                "Line {line} has more than {limit:,} columns.",
                line=self.widths.argmax() + 1,
                limit=MAX_COLUMNS,
            )

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]], name: str = "") -> Self:
        data = io.BytesIO()
        for row in rows:
            data.write(SEPARATOR.join(row).replace("\n", " ").encode(errors="replace") + b"\n")
        return cls(data.getvalue(), name)

    @cached_property
    def widths(self) -> Ints:
        return np.diff(self._row_bounds)

    def width(self, row: int) -> int:
        return int(self._row_bounds[row + 1] - self._row_bounds[row])

    def __len__(self) -> int:
        return len(self._row_bounds) - 1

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
        return self._filled[np.searchsorted(self._filled, np.int32(first)) :]

    def spread_rows(self, count: int) -> Ints:
        """Up to so many of those, evenly from the first to the last."""
        return self._filled[np.unique(np.linspace(0, len(self._filled) - 1, count).astype(int))]

    def lines_of(self, rows: Ints) -> Ints:
        """Their line numbers. For rows that follow each other those are the next rows' indexes, and need no memory."""
        at = int(np.searchsorted(self._filled, np.int32(rows[0]))) + 1 if len(rows) else 0
        following = self._filled_and_next[at : at + len(rows)]
        if len(following) == len(rows) and all(
            (following[s] - 1 == rows[s]).all() for s in batches(len(rows))
        ):
            return following
        return rows + 1

    @property
    def _filled(self) -> Ints:
        return self._filled_and_next[:-1]

    @cached_property
    def _filled_and_next(self) -> Ints:
        filled, count = np.empty(len(self) + 1, np.int32), 0
        for span in batches(len(self)):
            ends = self._row_bounds[span.start : span.stop + 1]
            found = np.flatnonzero(np.diff(self._bounds.take(ends) - ends))
            filled[count : count + len(found)] = found + span.start
            count += len(found)
        filled[count] = filled[count - 1] + 1 if count else 0
        filled.flags.writeable = False
        return filled[: count + 1]

    def cells(self, column: int, rows: Ints) -> Cells:
        # Neighbours are mostly equal (dry steps, one station), so only the first of each run is looked up.
        differs = np.ones(len(rows), dtype=bool)
        for span in batches(len(rows)):
            starts, lengths = self._spans(column, rows[span])
            if lengths.max() <= _WIDEST:
                differs[span] = _differs_from_last(self._letters(starts, lengths))
        firsts = np.flatnonzero(differs)
        texts, codes = self._distinct(*self._spans(column, rows[firsts]))
        codes = codes.astype(np.int16 if len(texts) < 2**15 else np.int32)
        return Cells(
            [_trimmed(text.decode()) for text in texts], np.repeat(codes, np.diff(firsts, append=len(rows)))
        )

    def _distinct(self, starts: Ints, lengths: Ints) -> tuple[list[bytes], Ints]:
        if lengths.max(initial=0) > _WIDEST:
            seen: dict[bytes, int] = {}
            spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
            codes = np.array([seen.setdefault(self._data[a:b], len(seen)) for a, b in spans])
            return list(seen), codes
        return distinct_rows(self._letters(starts, lengths))

    def letters(self, column: int, rows: Ints) -> Letters:
        """A row of bytes for each cell, padded with zeros. Very long cells are cut."""
        return self._letters(*self._spans(column, rows))

    def _letters(self, starts: Ints, lengths: Ints) -> Letters:
        width = min(_WIDEST, -(-int(lengths.max(initial=1)) // 8) * 8)
        last = len(self._bytes) - width
        if starts.max(initial=0) <= last:
            letters = _windows(self._bytes, starts, width)
        else:
            # A window on the last cells reaches past the text, so they are taken from a padded copy of its end.
            tail = max(last, 0)
            padded = np.append(self._bytes[tail:], np.zeros(width + 1, np.uint8))
            letters = _windows(self._bytes if tail else padded, np.minimum(starts, tail), width)
            late = starts > tail
            letters[late] = _windows(padded, starts[late] - tail, width)
        if lengths.min(initial=width) < width:
            letters.view(np.uint64)[...] &= _masks(width).take(lengths, axis=0, mode="clip")
        return letters

    def _spans(self, column: int, rows: Ints) -> tuple[Ints, Ints]:
        at = self._row_bounds.take(rows).astype(np.intp)
        # A row too short to have the column gives an empty cell at its start.
        present = True if column < self._narrowest else self._row_bounds[1:].take(rows) - at > column
        at += column * present
        starts = self._bounds.take(at) + 1
        return starts, (self._bounds[1:].take(at) - starts) * present


def batches(count: int) -> Iterator[slice]:
    """Slices of so many rows, each small enough to stay in the processor's cache and to need no fresh memory."""
    return (slice(first, first + _ROWS_AT_ONCE) for first in range(0, count, _ROWS_AT_ONCE))


def _windows(text: Letters, starts: Ints, width: int) -> Letters:
    # As one item, a window is copied in one move and not byte by byte.
    windows = np.ndarray(len(text) - width + 1, f"V{width}", text, strides=(1,))
    return windows[starts.astype(np.intp)].view(np.uint8).reshape(-1, width)


@cache
def _masks(width: int) -> NDArray[np.uint64]:
    """Row n keeps the first n bytes of a window."""
    return (np.tri(width + 1, width, -1, dtype=np.uint8) * np.uint8(255)).view(np.uint64)


def cell_at(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def distinct_rows(letters: Letters) -> tuple[list[bytes], Ints]:
    """The different rows of a byte matrix, and each row's position among them."""
    width = letters.shape[1]
    keys = letters.view(np.uint64 if width == 8 else f"S{width}").ravel()
    # Neighbours are mostly equal (dry steps, one station, one spelling), so only the changes are sorted.
    changes = np.flatnonzero(_differs_from_last(letters))
    distinct, codes = np.unique(keys[changes], return_inverse=True)
    return distinct.view(f"S{width}").tolist(), np.repeat(codes, np.diff(changes, append=len(keys)))


def _differs_from_last(letters: Letters) -> Mask:
    differs = np.zeros(len(letters), dtype=bool)
    differs[:1] = True
    for words in letters.view(np.uint64).T:
        differs[1:] |= words[1:] != words[:-1]
    return differs


def _trimmed(cell: str) -> str:
    cell = cell.strip().strip("\u200b\u200e\u200f")
    # Spreadsheets keep a cell as text with ="…" or a leading apostrophe.
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'") if cell.startswith("'") and (cell.endswith("'") or cell[1:2].isdigit()) else cell
