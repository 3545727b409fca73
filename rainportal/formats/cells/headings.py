"""Finding columns by their headings."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from analysis.messages import InputError, Notice
from rainportal.formats.cells.layout import NoRainTable
from rainportal.formats.cells.sheet import Ints, Sheet
from rainportal.formats.cells.values import number_in, starts_with_number
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.contents import FileStation

_DATED = re.compile(r"\d+[-/:年月]\d")


@dataclass(frozen=True)
class Header:
    """A row of headings, found whatever their case and spacing."""

    index: int
    names: list[str]
    rows: Ints
    """Those below it."""
    headings: Sequence[str] = ()
    """As they are written."""

    def __contains__(self, name: str) -> bool:
        return key_of(name) in self.names

    def __getitem__(self, name: str) -> int:
        if name not in self:
            raise InputError("Line {line} lacks the heading {name}.", line=self.index + 1, name=name)
        return self.names.index(key_of(name))

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self), None)

    def rain_among(self, *names: str) -> str:
        if (name := self.first_of(*names)) is None:
            raise NoRainTable("The file has no {name}, and so no rain.", name=names)
        return name

    def columns(self, **names: str) -> dict[str, int]:
        """Of those that are there."""
        return {role: self[name] for role, name in names.items() if name in self}


def key_of(heading: str) -> str:
    return re.sub("[ _#]", "", folded(heading))


def header_with(sheet: Sheet, *names: str) -> Header | None:
    for index, row in sheet.head.items():
        if len(row) >= len(names) and not row[0][:1].isdigit():
            cells = [key_of(cell) for cell in row]
            if all(key_of(name) in cells for name in names):
                return Header(index, cells, sheet.rows_from(index + 1), row)
    return None


def labelled(sheet: Sheet, before: int) -> dict[str, str]:
    """What the titles above a row say as `Name: value`, or as a name and a value in two cells."""
    found = {}
    for row in (row for index, row in sheet.head.items() if index < before):
        spaced = sheet.separator == " " or len(row) == 1 or row[0].rstrip(":").count(":")
        name, _, value = " ".join(row).partition(":") if spaced else (row[0].rstrip(":"), "", row[1])
        found[key_of(name)] = value.strip()
    return found


def titled_station(code: str, name: str, said: Mapping[str, str]) -> FileStation:
    """With the place that `labelled` titles give."""
    lat, lon = (number_in(said.get(key, "")) for key in ("latitude", "longitude"))
    if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180:
        lat = lon = None
    elevation_m = number_in(said.get("elevation", said.get("altitude", "")).removesuffix("m"))
    return FileStation(code, name, lat, lon, elevation_m if elevation_m and elevation_m > -500 else None)


def column_named(wanted: str, headings: Sequence[str]) -> int:
    """The column that the user means, by heading or else by number from 1."""
    exact = [i for i, heading in enumerate(headings) if heading == wanted]
    like = exact or [i for i, heading in enumerate(headings) if folded(heading) == folded(wanted)]
    if len(like) > 1:
        raise InputError(
            "Several columns are headed {name}. Give the number of one: {numbers}.",
            name=wanted,
            numbers=[i + 1 for i in like],
        )
    if like := like or [i for i in range(len(headings)) if str(i + 1) == wanted.strip()]:
        return like[0]
    raise InputError(
        "There is no column {name}. The columns are {names}.", name=wanted, names=listed(headings)
    )


def listed(headings: Sequence[str], columns: Sequence[int] | None = None) -> list[str]:
    """For a message: each column's heading, or its number where it has none."""
    return [headings[i][:60] or str(i + 1) for i in (range(len(headings)) if columns is None else columns)][
        :40
    ]


def left_out(
    sheet: Sheet, rows: Ints, headings: Sequence[str], accounted: Collection[int]
) -> tuple[Notice, ...]:
    """A warning that names every other column of numbers, so that none is lost in silence."""
    sample = rows[:: max(1, len(rows) // 2000)]
    columns = [
        column
        for column in range(len(headings))
        if column not in accounted and _holds_numbers(sheet.cells(column, sample).texts)
    ]
    if not columns:
        return ()
    names = list(dict.fromkeys(listed(headings, columns)))
    return (Notice("columns_left_out", "These columns were not read: {names}.", names=names),)


def _holds_numbers(texts: list[str]) -> bool:
    filled = [text for text in texts[:: max(1, len(texts) // 30)] if text]
    return 3 * sum(starts_with_number(text) and not _DATED.match(text) for text in filled) >= len(filled) > 0


def one_column(columns: list[int], headings: Sequence[str]) -> int:
    if len(columns) == 1:
        return columns[0]
    if columns:
        raise several_columns(headings, columns)
    raise NoRainTable("The table holds no rain, only {names}.", names=listed(headings))


def several_columns(headings: Sequence[str], columns: list[int]) -> InputError:
    return InputError(
        "Several columns could be the rain: {names}. "
        "Set column to the one that is, or to one for each station.",
        names=listed(headings, columns),
    )
