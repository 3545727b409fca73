"""EPA SWMM's user-prepared rain file: `station year month day hour minute mm`, stamped at the start."""

from collections.abc import Iterator, Mapping
from itertools import chain, islice

import numpy as np

from analysis.messages import Notice
from analysis.series import Series
from rainportal.formats.writers.model_input import first_moment, plain_name

_LINES_AT_ONCE = 20_000


def write(series: Series, name: str, day_close_hour: int = 24, note: str = "") -> bytes:
    """Write a series as an EPA SWMM rain file in mm, stamped at the start of each step.

    The format has no mark for a missing value, so SWMM takes every gap as dry. The file says so and lists the
    gaps. Show `notices(series)` to the user as well.

    Args:
        series: The rain.
        name: The gauge's name in the model. It is converted to ASCII.
        day_close_hour: For a daily series, when its rain day closes, as in `Series.summed`.
        note: A comment for the head of the file.

    Returns:
        The file's bytes. A comment at its head has the line for the model's [RAINGAGES].

    Raises:
        InputError: No depth is known.
    """
    return b"".join(write_in_parts(series, name, day_close_hour, note))


def write_in_parts(series: Series, name: str, day_close_hour: int = 24, note: str = "") -> Iterator[bytes]:
    """As `write`, for a series of any length. The first part holds the line for [RAINGAGES]."""
    start, station = first_moment(series, day_close_hour), plain_name(name)
    # SWMM gives up on a file whose first five lines hold no data, so the list of gaps goes at the end.
    header = ["; [RAINGAGES]", f"; {raingage_line(series.step_min, name)}"]
    header += [f"; WARNING: {notice.message}" for notice in notices(series)]
    header += [f"; {' '.join(note.split())}"] if note else []
    lines = chain(header, _data_lines(series, start, station), _gap_lines(series, start))
    while some := list(islice(lines, _LINES_AT_ONCE)):
        yield "\n".join([*some, ""]).encode("ascii", "replace")


def write_several(gauges: Mapping[str, Series], file_name: str, note: str) -> bytes:
    """One file for several gauges, by their plain names. Their lines for [RAINGAGES] are at its end."""
    lines = [f"; {note}", "; The lines for the model's [RAINGAGES] are at the end."]
    ending = ["; [RAINGAGES]"]
    for name, series in gauges.items():
        lines += _data_lines(series, series.start, name)
        ending.append(f"; {raingage_line(series.step_min, name, file_name)}")
    for name, series in gauges.items():
        lines += [f"; WARNING: {name}, taken as dry:{gap[1:]}" for gap in _gap_lines(series, series.start)]
    return "\n".join([*lines, *ending, ""]).encode("ascii", "replace")


def raingage_line(step_min: int, name: str, file_name: str = "") -> str:
    """The model's line for the rain file, when that is saved beside the model, by default as `<plain name>.dat`."""
    station = plain_name(name)
    file = file_name or f"{station}.dat"
    return f'{station} VOLUME {step_min // 60}:{step_min % 60:02d} 1.0 FILE "{file}" {station} MM'


def notices(series: Series) -> list[Notice]:
    unknown = sum(int(np.isnan(part.depth_mm).sum()) for _, part in series.parts())
    if not unknown:
        return []
    return [
        Notice(
            "missing_as_dry",
            "{unknown} of {steps} steps have no known depth, and SWMM will take them as dry. "
            "The end of the file lists them.",
            unknown=unknown,
            steps=len(series),
        )
    ]


def _data_lines(series: Series, start: np.datetime64, station: str) -> Iterator[str]:
    separators, begun = str.maketrans("-T:", "   "), False
    for first, part in series.parts():
        written = part.depth_mm > 0
        # The first known step is written even if dry: SWMM rejects a file with no data line.
        if not begun and (known := ~np.isnan(part.depth_mm)).any():
            written[known.argmax()] = begun = True
        steps = np.flatnonzero(written)
        stamps = _stamps(start + (first + steps) * series.step)
        for stamp, depth_mm in zip(stamps, part.depth_mm[steps].tolist(), strict=True):
            yield f"{station} {stamp.translate(separators)} {depth_mm:.4f}"


def _gaps(series: Series) -> Iterator[tuple[int, int, float]]:
    """The first step of each, the one after its last, and the accumulated rain in it."""
    last: tuple[int, int, float] | None = None
    for offset, part in series.parts():
        edges = np.flatnonzero(np.diff(np.isnan(part.depth_mm), prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2).tolist():
            gap = offset + first, offset + stop, part.part(first, stop).total_mm
            if last and last[1] == gap[0]:
                gap = last[0], gap[1], last[2] + gap[2]
            elif last:
                yield last
            last = gap
    if last:
        yield last


def _gap_lines(series: Series, start: np.datetime64) -> Iterator[str]:
    for first, stop, accumulated_mm in _gaps(series):
        begin, end = _stamps(start + np.array([first, stop]) * series.step)
        note = f", leaving out an accumulated {accumulated_mm:g} mm" if accumulated_mm else ""
        yield f"; missing from {begin} to {end}{note}"


def _stamps(moments: np.ndarray) -> list[str]:
    return list(np.datetime_as_string(moments, unit="m").tolist())
