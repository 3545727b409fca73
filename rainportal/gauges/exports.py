"""A station's observed series as a file."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Flag, Series
from rainportal.formats.writers import dss, plain_series, swmm
from rainportal.formats.writers.model_input import plain_name
from rainportal.gauges.gauge import Gauge

FORMATS = ("csv", "xlsx", "swmm", "dss")
_CHUNK_BYTES = 2**20


@dataclass(frozen=True)
class SeriesFile:
    name: str
    chunks: Iterable[bytes]
    notices: list[Notice]
    size: int | None = None
    """In bytes. It is known beforehand, so that whoever receives the file can tell if it was cut short."""


def read(gauge: Gauge, step_min: int | None = None) -> Series:
    """At the given step, or else at the finest that was measured."""
    if step_min is not None and (step_min < 1 or DAY_MIN % step_min):
        raise InputError("A step of {step} minutes does not divide a day.", step=step_min)
    return gauge.unread_series(step_min or min(gauge.steps, default=DAY_MIN))


def export(gauge: Gauge, series: Series, file_format: str) -> SeriesFile:
    if file_format == "swmm":
        written = _spooled(swmm.write_in_parts(series, gauge.code, gauge.day_close_hour))
        return _from_file(f"{plain_name(gauge.code)}.dat", written, swmm.notices(series))
    notices = []
    if any((part.flags == Flag.ACCUMULATED.value).any() for _, part in series.parts()):
        notices.append(
            Notice(
                "accumulations_left_empty",
                "Steps that are known only as part of a longer total are left empty.",
            )
        )
    stem = f"{gauge.code}-{series.step_min}min"
    if file_format == "dss":
        written = dss.opened([(series, gauge.code, "OBSERVED")], gauge.day_close_hour)
        return _from_file(f"{stem}.dss", written, notices)
    if file_format == "xlsx":
        book = plain_series.write_xlsx(series)
        return SeriesFile(f"{stem}.xlsx", [book], notices, len(book))
    return SeriesFile(f"{stem}.csv", plain_series.write(series), notices, plain_series.size(series))


def _spooled(chunks: Iterable[bytes]) -> IO[bytes]:
    with ExitStack() as on_error:
        file = on_error.enter_context(tempfile.TemporaryFile())
        file.writelines(chunks)
        file.flush()
        on_error.pop_all()
    return file


def _from_file(name: str, file: IO[bytes], notices: list[Notice]) -> SeriesFile:
    return SeriesFile(name, _Chunks(file), notices, file.seek(0, os.SEEK_END))


class _Chunks:
    """Of a temporary file, which is closed when they are no longer needed, whether or not they were read."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        weakref.finalize(self, file.close)

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        while chunk := self._file.read(_CHUNK_BYTES):
            yield chunk
