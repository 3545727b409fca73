"""Reading a table of stations."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from analysis.messages import InputError, Notice
from rainportal.formats.cells.archives import Unpacker
from rainportal.formats.cells.headings import column_named, left_out, listed
from rainportal.formats.cells.sheet import Sheet, cell_at
from rainportal.formats.cells.values import number_in
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.contents import StationRow
from rainportal.formats.read import located, sheets_in
from rainportal.formats.series.table import station_code
from rainportal.formats.zones import offset_min_of

_HEADINGS = {
    "code": (
        "code",
        "station code",
        "station_code",
        "station_id",
        "station id",
        "id",
        "station",
        "観測所番号",
        "地点番号",
    ),
    "name": ("name", "station name", "station_name", "観測所名", "地点名"),
    "lat": ("lat", "latitude", "緯度"),
    "lon": ("lon", "lng", "long", "longitude", "経度"),
    "elevation_m": ("elevation_m", "elevation", "elev", "alt", "altitude", "標高", "海面上の高さ"),
    "utc_offset_min": ("utc_offset_min",),
    "utc_offset": ("utc_offset",),
    "day_close_hour": ("day_close_hour",),
    "groups": ("groups", "group"),
}
_ALIASES = {alias: field for field in ("lat", "lon", "elevation_m", "groups") for alias in _HEADINGS[field]}
_RANGES = {
    "lat": (-90, 90),
    "lon": (-180, 180),
    "elevation_m": (-500, 9000),
    "utc_offset_min": (-720, 840),
    "day_close_hour": (1, 47),
}
_UNIT = re.compile(r" ?[(\[].*[)\]]$|[ _](m|masl|met(?:er|re)s|ft|feet|dd|deg|degrees)$")
_TIMES = ("date", "time", "datetime", "timestamp", "year", "年月日", "年月日時", "日時")
_FOOT_M = 0.3048
_DEGREES = re.compile(
    r"(-?[0-9]+) ?[°度] ?(?:([0-9.]+) ?['′分] ?(?:([0-9.]+) ?(?:\"|′′|''|秒))?)? ?([nsew]?)"
)


@dataclass(frozen=True)
class StationList:
    rows: list[StationRow]
    notices: tuple[Notice, ...]


@dataclass(frozen=True)
class Columns:
    headings: list[str]
    found: dict[str, int]
    """The place, from 0, of each field that a heading names."""

    @property
    def has_times(self) -> bool:
        return any(folded(heading) in _TIMES for heading in self.headings)


def columns_of(name: str, data: bytes) -> Columns:
    """The headings of a table of stations, for a person to match with the fields."""
    with located(name):
        sheet = _only_sheet(name, data)
        top, found = _header(sheet, {})
        return Columns(list(sheet.head[top]), found)


def read_stations(name: str, data: bytes, columns: Mapping[str, str]) -> list[StationRow]:
    """The rows of `read_station_list`, without its warnings."""
    return read_station_list(name, data, columns).rows


def read_station_list(name: str, data: bytes, columns: Mapping[str, str]) -> StationList:
    """`columns` gives, for a field whose column has some other heading, that heading or its number from 1."""
    columns = {_ALIASES.get(field, field): heading for field, heading in columns.items()}
    if unknown := sorted(set(columns) - set(_HEADINGS)):
        raise InputError(
            "A station has no field {names}. The fields are {fields}.", names=unknown, fields=list(_HEADINGS)
        )
    with located(name):
        sheet = _only_sheet(name, data)
        top, found = _header(sheet, columns)
        if "code" not in found:
            raise InputError(
                "No column is headed code. Set code to the one that holds the stations' codes: {names}.",
                names=listed(sheet.head[top]),
            )
        headings, rows = sheet.head[top], sheet.rows_from(top + 1)
        in_feet = "elevation_m" in found and re.search(
            r"(?<![a-z])(ft|feet)", folded(headings[found["elevation_m"]])
        )
        stations: dict[str, StationRow] = {}
        for index in rows.tolist():
            if (row := sheet.row(index)) and not row[0].startswith(("#", "```")):
                if len(row) > sheet.widths[top]:
                    raise InputError("Line {line} has more cells than there are headings.", line=index + 1)
                cells = {field: cell_at(row, column) for field, column in found.items()}
                if in_feet and (feet := number_in(cells["elevation_m"])) is not None:
                    cells["elevation_m"] = f"{feet * _FOOT_M:.2f}"
                station = _station(cells, index + 1)
                if (earlier := stations.setdefault(station.code, station)) is not station:
                    _check_same(earlier, station)
        if not stations:
            raise InputError("There are headings, but no rows of data under them.")
        return StationList(list(stations.values()), left_out(sheet, rows, headings, set(found.values())))


def _only_sheet(name: str, data: bytes) -> Sheet:
    files = list(Unpacker().files(name, data))
    if len(files) != 1:
        raise InputError("A table of stations must be a single file.")
    return sheets_in(files[0][1])[0][0]


def _header(sheet: Sheet, columns: Mapping[str, str]) -> tuple[int, dict[str, int]]:
    wanted = {folded(heading) for heading in columns.values()} | {
        n for names in _HEADINGS.values() for n in names
    }
    top = max(sheet.head, key=lambda index: len(wanted & set(map(folded, sheet.head[index]))))
    headings = sheet.head[top]
    bare = [_UNIT.sub("", folded(heading)) for heading in headings]
    found = {field: column_named(heading, headings) for field, heading in columns.items()}
    for field, names in _HEADINGS.items():
        if field not in found and (known := next((name for name in names if name in bare), None)):
            found[field] = bare.index(known)
    return top, found


def _station(cells: dict[str, str], line: int) -> StationRow:
    if not cells["code"]:
        raise InputError("Line {line} has no station code.", line=line)
    numbers = {field: _number(field, cells[field], line) for field in _RANGES if cells.get(field)}
    if ("lat" in numbers) != ("lon" in numbers):
        raise InputError("Line {line} gives only one of latitude and longitude.", line=line)
    offset_min = round(numbers["utc_offset_min"]) if "utc_offset_min" in numbers else None
    if cells.get("utc_offset") and (offset_min := offset_min_of(cells["utc_offset"])) is None:
        raise InputError(
            "Line {line}: “{text}” is not a UTC offset such as +09:00.", line=line, text=cells["utc_offset"]
        )
    return StationRow(
        line,
        station_code(cells["code"]),
        cells.get("name") or None,
        numbers.get("lat"),
        numbers.get("lon"),
        numbers.get("elevation_m"),
        offset_min,
        round(numbers["day_close_hour"]) if "day_close_hour" in numbers else None,
        tuple(name for part in re.split("[;,|、]", cells.get("groups", "")) if (name := part.strip())),
    )


def _number(field: str, text: str, line: int) -> float:
    number = number_in(text)
    if field in ("lat", "lon") and (found := _DEGREES.fullmatch(folded(text))):
        parts = [number_in(part or "0") for part in found.groups()[:3]]
        if all(part is not None for part in parts):
            size = sum(abs(part or 0) / 60**place for place, part in enumerate(parts))
            number = -size if found[1].startswith("-") or found[4] in ("s", "w") else size
    low, high = _RANGES[field]
    if number is None or not low <= number <= high:
        raise InputError(
            "Line {line}: {field} must be a number from {low} to {high}, not “{text}”.",
            line=line,
            field=field,
            low=low,
            high=high,
            text=text[:40],
        )
    return number


def _check_same(earlier: StationRow, later: StationRow) -> None:
    if vars(earlier) | {"line": 0} != vars(later) | {"line": 0}:
        raise InputError(
            "Lines {first} and {second} describe the station {code} differently.",
            first=earlier.line,
            second=later.line,
            code=later.code,
        )
