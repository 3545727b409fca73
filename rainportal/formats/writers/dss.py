"""HEC-DSS 7: one regular series of incremental precipitation, stamped at the end of each step."""

import platform
import tempfile
import threading
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from analysis.messages import InputError
from analysis.series import DAY_MIN, Series
from rainportal.formats.writers.model_input import first_moment, plain_name

UNDEFINED = float(np.finfo(np.float32).min)
"""DSS's own mark for a missing value."""

_INTERVALS = {
    **{minutes: f"{minutes}Minute" for minutes in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30)},
    **{60 * hours: f"{hours}Hour" for hours in (1, 2, 3, 4, 6, 8, 12)},
    DAY_MIN: "1Day",
}

LONGEST_PART = 64

# The C library keeps global state, and the web server answers in threads.
_library = threading.Lock()


def write(series: Series, name: str, day_close_hour: int = 24, version: str = "OBSERVED") -> bytes:
    """Write a series as a HEC-DSS 7 file of type PER-CUM in mm, stamped at the end of each step.

    Args:
        series: The rain. A step with no known depth is marked as missing.
        name: The station, for part B of the pathname. It is converted to ASCII.
        day_close_hour: For a daily series, when its rain day closes, as in `Series.summed`.
        version: Part F of the pathname.

    Returns:
        The file's bytes.

    Raises:
        InputError: No depth is known, DSS has no such interval, or the `dss` extra is not installed.
    """
    return write_several([(series, name, version)], day_close_hour)


def write_several(records: Sequence[tuple[Series, str, str]], day_close_hour: int = 24) -> bytes:
    """One file for several series, each with its name and version."""
    with opened(records, day_close_hour) as file:
        return file.read()


def opened(records: Sequence[tuple[Series, str, str]], day_close_hour: int = 24) -> BinaryIO:
    """The same as a temporary file, which is gone once it is closed."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "rain.dss")
        for series, name, version in records:
            path = pathname(series.step_min, name, version)
            start = first_moment(series, day_close_hour)
            for first, part in series.parts():
                first_end = (start + (first + 1) * series.step).astype(datetime)
                with _library:
                    _store(file, path, first_end, np.where(np.isnan(part.depth_mm), UNDEFINED, part.depth_mm))
        return file.open("rb")


def pathname(step_min: int, name: str, version: str = "OBSERVED") -> str:
    if step_min not in _INTERVALS:
        raise InputError(
            "HEC-DSS has no interval of {step} minutes. Its intervals are {steps} minutes.",
            step=step_min,
            steps=list(_INTERVALS),
        )
    return f"/RAINPORTAL/{plain_name(name)}/PRECIP-INC//{_INTERVALS[step_min]}/{plain_name(version, LONGEST_PART)}/"


def _store(file: Path, path: str, first_end: datetime, values: np.ndarray) -> None:
    try:
        from hecdss import HecDss, RegularTimeSeries

        HecDss.set_global_debug_level(0)  # or the library logs to standard output
    except (ImportError, OSError) as error:
        if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
            raise InputError(
                "HEC-DSS export works only on a server with x86-64 Linux. Export as CSV or SWMM instead."
            ) from error
        raise InputError(
            "HEC-DSS export needs the hecdss package, which is not installed or does not run on this server. "
            "Install rainportal with its dss extra: pip install '.[dss]'"
        ) from error
    record = RegularTimeSeries()
    # Only the first time is stored. `RegularTimeSeries.create` would make a datetime for every step.
    record.id, record.times, record.values = path, [first_end], values
    record.units, record.data_type = "MM", "PER-CUM"
    with HecDss(str(file)) as dss:
        if status := dss.put(record):
            raise RuntimeError(f"HEC-DSS could not store {path} (status {status})")
