"""EPA SWMM's user-prepared rain file: `station year month day hour minute mm`, stamped at the start."""

from collections.abc import Iterator, Mapping

import numpy as np

from analysis.messages import Notice
from analysis.series import Series
from rainportal.formats.writers.model_input import first_moment, plain_name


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
    start, station = first_moment(series, day_close_hour), plain_name(name)
    # SWMM gives up on a file whose first five lines hold no data, so the list of gaps goes at the end.
    header = ["; [RAINGAGES]", f"; {raingage_line(series.step_min, name)}"]
    header += [f"; WARNING: {notice.message}" for notice in notices(series)]
    header += [f"; {' '.join(note.split())}"] if note else []
    lines = [*header, *_data_lines(series, start, station), *_gap_lines(series, start)]
    return "\n".join([*lines, ""]).encode("ascii", "replace")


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
    unknown = int(np.isnan(series.depth_mm).sum())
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
    written = series.depth_mm > 0
    # The first known step is written even if dry: SWMM rejects a file with no data line.
    written[np.argmax(~np.isnan(series.depth_mm))] = True
    steps = np.flatnonzero(written)
    separators = str.maketrans("-T:", "   ")
    for stamp, depth_mm in zip(_stamps(start + steps * series.step), series.depth_mm[steps], strict=True):
        yield f"{station} {stamp.translate(separators)} {depth_mm:.4f}"


def _gap_lines(series: Series, start: np.datetime64) -> Iterator[str]:
    edges = np.flatnonzero(np.diff(np.isnan(series.depth_mm), prepend=False, append=False)).reshape(-1, 2)
    for first, last in edges:
        begin, end = _stamps(start + np.array([first, last]) * series.step)
        accumulated_mm = series.window(*(series.start + n * series.step for n in (first, last))).total_mm
        note = f", leaving out an accumulated {accumulated_mm:g} mm" if accumulated_mm else ""
        yield f"; missing from {begin} to {end}{note}"


def _stamps(moments: np.ndarray) -> list[str]:
    return list(np.datetime_as_string(moments, unit="m").tolist())
