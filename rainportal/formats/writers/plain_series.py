"""A series as `time,mm`, which the plain-table reader takes back."""

import io
import math
from collections.abc import Iterator

import numpy as np

from analysis.messages import InputError
from analysis.series import DAY_MIN, DECIMALS, Series

ROWS_AT_ONCE = 50_000
SHEET_ROWS = 2**20 - 1


def write(series: Series) -> Iterator[bytes]:
    """Write a series as CSV with the columns `time,mm`.

    Args:
        series: The rain. A step that is missing, rejected or part of an accumulation is left empty.

    Yields:
        The file's bytes, in parts. A time marks the end of its step, and a daily value has its date.
    """
    yield b"time,mm\n"
    for first in range(0, len(series), ROWS_AT_ONCE):
        steps = np.arange(first, min(first + ROWS_AT_ONCE, len(series)))
        # Few depths are distinct, so each is spelled once.
        depths, which = np.unique(series.depth_mm[steps], return_inverse=True)
        spelled = np.array(
            [",\n" if np.isnan(depth) else f",{round(float(depth), DECIMALS)}\n" for depth in depths]
        )
        yield "".join(
            np.char.add(np.datetime_as_string(series.stamps(steps)), spelled[which]).tolist()
        ).encode()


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
        for line, (stamp, depth) in enumerate(
            zip(series.stamps().tolist(), series.depth_mm.tolist(), strict=True), 1
        ):
            # Excel has no dates before 1900, and is a day out until that March.
            if stamp.year > 1900:
                sheet.write_datetime(line, 0, stamp, stamp_format)
            else:
                sheet.write_string(line, 0, str(stamp)[:16])
            if not math.isnan(depth):
                sheet.write_number(line, 1, depth)
    return buffer.getvalue()
