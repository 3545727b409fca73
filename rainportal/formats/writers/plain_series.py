"""A series as `time,mm`, which the plain-table reader takes back."""

import io
import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from analysis.messages import InputError
from analysis.series import DAY_MIN, DECIMALS, Series

ROWS_AT_ONCE = 50_000
SHEET_ROWS = 2**20 - 1
_HEADINGS = b"time,mm\n"


def write(series: Series) -> Iterator[bytes]:
    """Write a series as CSV with the columns `time,mm`.

    Args:
        series: The rain. A step that is missing, rejected or part of an accumulation is left empty.

    Yields:
        The file's bytes, in parts. A time marks the end of its step, and a daily value has its date.
    """
    yield _HEADINGS
    for rows in _batches(series):
        spelled, which = _spelled_depths(rows)
        lines = np.hstack([_letters(_spelled_stamps(rows)), _letters(spelled)[which]])
        yield lines[lines != 0].tobytes()


def size(series: Series) -> int:
    """How many bytes `write` gives, found in a fraction of the time."""
    total = len(_HEADINGS)
    for rows in _batches(series):
        spelled, which = _spelled_depths(rows)
        total += len(rows) * len(str(rows.stamp(0))) + int(np.char.str_len(spelled)[which].sum())
    return total


def _batches(series: Series) -> Iterator[Series]:
    for _, part in series.parts():
        for first in range(0, len(part), ROWS_AT_ONCE):
            yield part.part(first, first + ROWS_AT_ONCE)


def _spelled_depths(rows: Series) -> tuple[NDArray[np.bytes_], NDArray[np.intp]]:
    """The ends of lines, and which each row has. Few depths are distinct, so each is spelled once."""
    depths = np.unique(rows.depth_mm)
    ends = [",\n" if np.isnan(depth) else f",{round(float(depth), DECIMALS)}\n" for depth in depths]
    return np.array(ends, dtype=np.bytes_), np.searchsorted(depths, rows.depth_mm)


def _spelled_stamps(rows: Series) -> NDArray[np.bytes_]:
    return rows.stamps().astype(f"S{len(str(rows.stamp(0)))}")


def _letters(texts: NDArray[np.bytes_]) -> NDArray[np.uint8]:
    """A row for each text, padded with zeros."""
    return texts.view(np.uint8).reshape(len(texts), -1)


def write_xlsx(series: Series) -> bytes:
    """Write a series as an Excel workbook with the columns `time` and `mm`.

    Args:
        series: The rain. Times and unknown steps are written as in `write`.

    Returns:
        The file's bytes.

    Raises:
        InputError: The series has more steps than a sheet has rows.
    """
    import xlsxwriter

    if len(series) > SHEET_ROWS:
        raise InputError(
            "The series has {count:,} steps, and a sheet holds {limit:,}. Ask for fewer years, or for CSV.",
            count=len(series),
            limit=SHEET_ROWS,
        )
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        sheet = book.add_worksheet("rain")
        stamp_format = book.add_format({"num_format": "yyyy-mm-dd" + " hh:mm" * (series.step_min != DAY_MIN)})
        sheet.set_column(0, 0, 18)
        sheet.write_row(0, 0, ["time", "mm"])
        batches = (zip(one.stamps().tolist(), one.depth_mm.tolist(), strict=True) for one in _batches(series))
        for line, (stamp, depth) in enumerate(chain.from_iterable(batches), 1):
            # Excel has no dates before 1900, and is a day out until that March.
            if stamp.year > 1900:
                sheet.write_datetime(line, 0, stamp, stamp_format)
            else:
                sheet.write_string(line, 0, str(stamp)[:16])
            if not math.isnan(depth):
                sheet.write_number(line, 1, depth)
    return buffer.getvalue()
