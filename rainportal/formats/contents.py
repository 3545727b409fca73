"""What a rain file holds, in the same terms for every format."""

import datetime
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.messages import Notice, Text
from analysis.series import AnnualMaximum, Series


@dataclass(frozen=True)
class FileSeries:
    """One series that was read from a file.

    Attributes:
        notices: The warnings about this series.
    """

    series: Series
    """From the file's first stamp to its last, on the clock grid."""
    lines: NDArray[np.int32]
    """For each step, the line of the file that gave it, or 0 where none did."""
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class SiteChange:
    """A date from which the publisher holds that the record is no longer like the one before."""

    date: datetime.date
    text: Text


@dataclass(frozen=True)
class FileStation:
    """One station's data in a file.

    Attributes:
        code: The code that was asked for, else the file's own, else the stem of the file's name.
        name: The name, or empty.
        lat: Degrees north, if the file gives them.
        lon: Degrees east, if the file gives them.
        elevation_m: The elevation, if the file gives it.
        series: One series for each step.
        maxima: Annual maxima that the file lists.
        site_changes: Changes of site or instrument that the publisher marks.
    """

    code: str
    name: str = ""
    lat: float | None = None
    lon: float | None = None
    elevation_m: float | None = None
    utc_offset_min: int | None = None
    """The standard time that the series are in, or None where neither the format nor the user says."""
    day_close_hour: int | None = None
    """When a rain day closes, counted as in `Series.summed`, or None where the format does not say."""
    series: tuple[FileSeries, ...] = ()
    maxima: tuple[AnnualMaximum, ...] = ()
    site_changes: tuple[SiteChange, ...] = ()
    own_code: str = ""
    """The file's own code, where another was asked for."""
    largest_hours: Series | None = None
    """Each day's largest hour as a daily series, where the file lists them. They are no rain of their own."""


@dataclass(frozen=True)
class Contents:
    """What one rain file holds, in the same terms for every format.

    Attributes:
        format: The name of the format that was recognised.
        stations: The stations, with their data.
    """

    name: str
    """The file's name, or for a member of an archive `archive.zip/member.csv`."""
    format: str
    stations: tuple[FileStation, ...]
    notices: tuple[Notice, ...] = ()
    """Those that concern the whole file."""


@dataclass(frozen=True)
class StationRow:
    """One row of a table of stations. None means that the table does not say."""

    line: int
    code: str
    name: str | None = None
    lat: float | None = None
    lon: float | None = None
    elevation_m: float | None = None
    utc_offset_min: int | None = None
    day_close_hour: int | None = None
    groups: tuple[str, ...] = ()
