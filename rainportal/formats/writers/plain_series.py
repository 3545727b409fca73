"""A series as `time,mm`, which the plain-table reader takes back."""

from collections.abc import Iterator

import numpy as np

from analysis.series import DECIMALS, Series

ROWS_AT_ONCE = 50_000


def write(series: Series) -> Iterator[bytes]:
    """A step with no depth of its own is empty: one that is missing, rejected or part of an accumulation."""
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
