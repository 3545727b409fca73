"""The simulated days: a compact result file, and the CSV that is written from it.

The file is a series of NumPy `.npy` arrays, three for each chunk of years: the rain days in each year, each day's
place in a leap year's calendar, and its depth in 0.0001 mm. That takes about a quarter of the room of the CSV.
"""

import io
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from analysis.model_rain.seasons import DAY_OF_SLOT, MONTH_OF_SLOT
from analysis.model_rain.simulate import Chunk, simulate
from rainportal.runs.models import Run
from rainportal.studies.model_rain_fit.tables import model_of

DAYS_FILE = "days.bin"
_UNITS_PER_MM = 10_000
_COLUMNS = ("year", "month", "day", "depth_mm")

Columns = tuple[NDArray[Any], ...]


def pack_days(chunks: Iterable[Chunk]) -> Iterator[bytes]:
    for chunk in chunks:
        part = io.BytesIO()
        depths = np.rint(chunk.depth_mm * _UNITS_PER_MM).astype(np.int64)
        for column in (np.bincount(chunk.year, minlength=chunk.years), chunk.slots, depths):
            np.save(part, column.astype(np.min_scalar_type(column.max(initial=0))))
        yield part.getvalue()


def day_values(file: IO[bytes]) -> Iterator[tuple[str, NDArray[Any]]]:
    for columns in _unpacked(file):
        yield from zip(_COLUMNS, columns, strict=True)


def write_days(run: Run) -> Iterator[bytes]:
    yield ",".join(_COLUMNS).encode() + b"\n"
    for columns in _stored(run) if run.files.exists() else _drawn_again(run):
        values = np.column_stack(columns)
        # One format call for the whole chunk is several times quicker than one for each row.
        yield b"%d,%d,%d,%.4f\n" * len(values) % tuple(values.ravel().tolist())


def _stored(run: Run) -> Iterator[Columns]:
    with run.file(DAYS_FILE).open() as file:
        yield from _unpacked(file)


def _unpacked(file: IO[bytes]) -> Iterator[Columns]:
    first_year = 1
    while file.read(1):
        file.seek(-1, io.SEEK_CUR)
        counts, slots, depths = (np.load(file) for _ in range(3))
        years = np.repeat(first_year + np.arange(len(counts)), counts)
        yield years, MONTH_OF_SLOT[slots], DAY_OF_SLOT[slots], depths / _UNITS_PER_MM
        first_year += len(counts)


def _drawn_again(run: Run) -> Iterator[Columns]:
    """For a run from before there were result files. Its fit and its seed give the same days."""
    (fit,) = run.fits("model-rain-fit")
    years, placement = run.parameters["years"], run.parameters["placement"]
    for chunk in simulate(model_of(fit.result), years, np.random.default_rng(run.seed), placement):
        yield *chunk.dates(), chunk.depth_mm
