"""How a format is described to the table reader, and the readings that come out of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

from analysis.messages import InputError, Notice
from analysis.series import Flag, Floats
from rainportal.formats.cells.sheet import Ints, Mask, Sheet
from rainportal.formats.contents import FileStation
from rainportal.formats.options import DateOrder, JmaNetwork, Unit

Flags = NDArray[np.uint8]


class NoRainTable(InputError):
    """There is no rain here at all, as in a page of notes. Archives and workbooks pass over it."""


@dataclass(frozen=True)
class Marks:
    """A column of quality codes. Keys are in lower case."""

    column: int
    flags: Mapping[str, Flag]
    otherwise: Flag | None = None
    """The flag for any other code. With None, such codes are reported and change nothing."""


@dataclass(frozen=True)
class Field:
    """A column of rain."""

    column: int | None
    """None where each row is one tip of a bucket."""
    station: str = ""
    marks: tuple[Marks, ...] = ()
    """Where several give a flag, the last wins."""
    at: tuple[str, int] | None = None
    """The part of the time that the column stands for, such as ("day", 31)."""
    unit: Unit | None = None
    """Where it differs from column to column."""
    maximum_of: tuple[int, int | None] | None = None
    """For a column of maxima: their duration and the step they were read at (None if sliding), in minutes."""
    total_of_min: int | None = None
    """The period that the heading says each value is the rain of."""
    site_column: int | None = None
    """A number that changes when the site does."""
    jma_steps: bool = False
    """The maxima are JMA's, whose step goes by the year and not by `maximum_of`."""
    jma_network: JmaNetwork | None = None
    """Where the table's layout shows it."""
    called_intensity: bool = False
    """The heading calls the values an intensity, whatever unit it gives."""


@dataclass(frozen=True)
class Codes:
    """What stands in a cell in place of a number, or after one. Keys are in lower case."""

    missing: frozenset[str] = frozenset()
    dry: frozenset[str] = frozenset()
    trace: frozenset[str] = frozenset()
    suffixes: Mapping[str, Flag] = field(default_factory=dict)
    missing_up_to: float = -np.inf


@dataclass(frozen=True)
class Clock:
    """What a format says of its times. None means that it does not say."""

    step_min: int | None = None
    stamp: Literal["end", "start"] | None = None
    absent: Literal["missing", "dry"] | None = None
    utc_offset_min: int | None = None
    day_close_hour: int | None = None
    date_order: DateOrder | None = None
    events: bool | None = False
    """Whether rows come when the bucket tips, and not at a fixed step. None where only the times can tell."""


@dataclass(frozen=True, eq=False)
class Readings:
    """One station's values as the file gives them: in its order, its unit and its clock."""

    seconds: Ints
    """Since 1970."""
    values: Floats
    flags: Flags
    lines: Ints
    spans: Ints | None = None
    """The steps, ending with its own, that each value is a total of, or that are missing with it."""
    offsets_min: Ints | None = None
    """Where the stamps carry their UTC offset."""

    def take(self, which: Mask | Ints | slice) -> Self:
        return replace(
            self, **{name: array[which] for name, array in vars(self).items() if array is not None}
        )

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        names = [name for name in vars(parts[0]) if all(vars(part)[name] is not None for part in parts)]
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in names})


@dataclass(frozen=True, eq=False)
class Layout:
    """Where a table keeps its times and values, and what they mean."""

    format: str
    rows: Ints
    time: Mapping[str, int]
    """The columns of `date` (with or without a time), `clock`, `year`, `month`, `day`, `hour`, `minute`, and
    `day_of_year`."""
    fields: tuple[Field, ...]
    unit: Unit | None = "mm"
    """None where the file does not say."""
    clock: Clock = Clock()
    codes: Codes = Codes()
    station: FileStation = field(default_factory=lambda: FileStation(""))
    """What the titles say of the station."""
    station_columns: Mapping[str, int] = field(default_factory=dict)
    """The columns of `code`, `name`, `lat`, `lon` and `elevation_m`, where each row gives them."""
    station_code: Callable[[str], str] = str
    """The code, from the text in its column."""
    years: Ints | None = None
    """For each row of the sheet, the year that a title above it gives."""
    monthly: bool = False
    """Each row is a month, though a spreadsheet may have given its date a day."""
    width: int | None = None
    """The number of headings, where a number beyond them would show that a row was split wrongly."""
    counts_tips: bool = False
    cumulative: bool | None = False
    """None where only the values can tell."""
    unlabelled: bool = False
    """Nothing says that the values are rain, so they must look like it."""
    amend: Callable[[Readings, Sheet], Readings] | None = None
    """A rule of the format that ties several rows together, applied to each station."""
    notices: tuple[Notice, ...] = ()
    headings: Sequence[str] = ()
    """By these, the columns of numbers that are not read are named in a warning."""
    also_read: tuple[int, ...] = ()
    """The columns that `amend` reads, or that only restate the others."""
    obeys: frozenset[str] = frozenset()
    """Which of the options that choose columns and rows were followed. The others are refused."""
    sheet: Sheet | None = None
    """Where the file's own cells are no table: the same, line for line, as the table that is described."""
