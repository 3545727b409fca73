"""The one table reader: from a sheet and its layout to each station's readings."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.headings import left_out
from rainportal.formats.cells.layout import Field, Layout, NoRainTable, Readings
from rainportal.formats.cells.sheet import Cells, Ints, Mask, Sheet, cell_at
from rainportal.formats.cells.values import (
    Values,
    marked,
    number_in,
    read_values,
    starts_with_number,
    with_user_codes,
)
from rainportal.formats.cells.vocabulary import folded, is_label
from rainportal.formats.contents import FileStation
from rainportal.formats.limits import FIRST_YEAR, LAST_YEAR
from rainportal.formats.options import ReadOptions
from rainportal.formats.series import obedience
from rainportal.formats.series.idle_lines import IdleLines
from rainportal.formats.times.rollover import check_one_year, past_midnight
from rainportal.formats.times.stamps import NONE, Parts, row_times, seconds_of

_PARTS = ("hour", "day", "month", "year")


@dataclass(frozen=True)
class Record:
    """What one sheet holds of one station: its series, or its maxima of one duration."""

    station: FileStation
    readings: Readings
    field: Field
    layout: Layout
    finest: str
    """The finest part of the time that is given: `year`, `month`, `day` or `hour`."""
    sheet: Sheet | None
    """Kept only where the field has a column of sites."""
    notices: tuple[Notice, ...]


class Table:
    """The rows of a sheet that hold data, with their times."""

    def __init__(self, sheet: Sheet, layout: Layout, options: ReadOptions) -> None:
        sheet = sheet if layout.sheet is None else layout.sheet
        self._sheet, self._layout, self._options = sheet, layout, options
        obedience.check_layout(layout, options)
        self._codes = with_user_codes(layout.codes, options)
        self._idle = IdleLines(sheet, layout, self._codes)
        if not len(layout.rows):
            raise NoRainTable("There are headings, but no rows of data under them.")
        times = row_times(sheet, layout.rows, layout.time, options.date_order or layout.clock.date_order)
        if times.ranges:
            self._layout = replace(layout, clock=replace(layout.clock, stamp="end"))
        self.notices = [
            *layout.notices,
            *obedience.check_date_order(times.orders, layout, options),
            *times.notices,
            *self._idle.passed_over(times.readable),
            *self._unread(),
        ]
        # Where only notes at the end are passed over, a slice copies nothing.
        count = np.count_nonzero(times.readable)
        readable = slice(count) if times.readable[:count].all() else times.readable
        self._rows = layout.rows[readable]
        self._lines = sheet.lines_of(self._rows)
        self._parts: Parts = {name: numbers[readable] for name, numbers in times.parts.items()}
        del times
        across = {field.at[0].replace("minute", "hour") for field in layout.fields if field.at}
        self._complete_parts(across)
        if layout.years is None or (options.year or 0) not in layout.years:
            obedience.check_dates(self._parts, self._lines, options)
        self._drop_padding()
        self._check_widths()
        self._finest = next(part for part in _PARTS if part in {*self._parts, *across})
        if not {*self._parts, *across} >= set(_PARTS[_PARTS.index(self._finest) :]):
            raise InputError(
                "Line {line}: the date is not complete. Name its columns in time_column.", line=self._lines[0]
            )
        self._offsets = self._parts["offset"].astype(np.int64) if "offset" in self._parts else None
        self._seconds = self._checked_seconds(self._parts) if not across else None
        if not across:
            self._parts = {}

    def records(self) -> Iterator[Record]:
        groups: dict[tuple[str, object], list[Field]] = {}
        for field in self._layout.fields:
            groups.setdefault((field.station, field.maximum_of), []).append(field)
        for fields in groups.values():
            columns = [self._column(field) for field in fields]
            readings = Readings.joined([readings for readings, _ in columns])
            if len(columns) > 1:
                readings = readings.take(np.argsort(readings.lines, kind="stable"))
            notices = tuple({notice.code: notice for _, found in columns[::-1] for notice in found}.values())
            for station, own in self._by_station(readings, fields[0]):
                own = self._layout.amend(own, self._sheet) if self._layout.amend else own
                sheet = None if fields[0].site_column is None else self._sheet
                yield Record(station, own, fields[0], self._layout, self._finest, sheet, notices)

    def _column(self, field: Field) -> tuple[Readings, tuple[Notice, ...]]:
        if field.column is None:
            values = Values(np.ones(len(self._rows)), np.full(len(self._rows), Flag.VALID, np.uint8), ())
        else:
            cells = self._sheet.cells(field.column, self._rows)
            values = read_values(cells, self._lines, self._codes, self._options.decimal)
        for marks in field.marks:
            values = marked(values, marks, self._sheet, self._rows)
        if field.at is None:
            assert self._seconds is not None
            readings = Readings(self._seconds, values.numbers, values.flags, self._lines, None, self._offsets)
            return readings, values.notices
        parts = self._parts | {field.at[0]: np.full(len(self._rows), field.at[1], dtype=np.int32)}
        if field.at[0] == "minute":
            parts["hour"], parts["minute"] = np.divmod(parts["minute"], np.int32(60))
        seconds, real = seconds_of(parts)
        # A grid of 31 days has cells for days that short months lack.
        padding = ~real & (parts["day"] >= 29) & (parts["day"] <= 31) & ("hour" not in parts)
        padding &= (parts["month"] >= 1) & (parts["month"] <= 12)
        self._check_times(parts, real | padding)
        if (filled := padding & (values.numbers > 0)).any():
            at = filled.argmax()
            raise InputError(
                "Line {line}: month {month} of {year} has no day {day}, yet the table gives it {value:g}. "
                "If that is a code, list it in missing_codes.",
                line=self._lines[at],
                value=values.numbers[at],
                **{name: parts[name][at] for name in ("year", "month", "day")},
            )
        return Readings(seconds, values.numbers, values.flags, self._lines).take(real), values.notices

    def _by_station(self, readings: Readings, field: Field) -> Iterator[tuple[FileStation, Readings]]:
        station, columns = self._layout.station, self._layout.station_columns
        if "code" not in columns:
            yield replace(station, code=field.station or station.code), readings
            return
        cells = self._sheet.cells(columns["code"], readings.lines - 1)
        spellings = self._spellings(cells)
        names, positions = np.unique([spellings[text] for text in cells.texts], return_inverse=True)
        codes = positions[cells.codes]
        if len(names) > 1 and not names[0]:
            raise InputError("Line {line} names no station.", line=readings.lines[(codes == 0).argmax()])
        members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for own in (readings.take(which) for which in members if len(which)):
            last = self._sheet.row(own.lines[-1] - 1)
            said = {name: cell_at(last, column) for name, column in columns.items()}
            lat, lon, elevation_m = (number_in(said.get(name, "")) for name in ("lat", "lon", "elevation_m"))
            if lat is None or lon is None or abs(lat) > 90 or abs(lon) > 180:
                lat = lon = None
            named = replace(station, code=spellings[said["code"]], name=said.get("name", ""))
            yield replace(named, lat=lat, lon=lon, elevation_m=elevation_m), own

    def _spellings(self, cells: Cells) -> dict[str, str]:
        """The code for each text. Of codes that differ only in capitals, width or a last stop, the commonest counts."""
        codes = {text: station_code(self._layout.station_code(text)) for text in cells.texts}
        usual: dict[str, str] = {}
        for at in np.argsort(-np.bincount(cells.codes), kind="stable").tolist():
            code = codes[cells.texts[at]]
            if (common := usual.setdefault(_plain(code), code)) != code:
                self.notices.append(
                    Notice(
                        "spellings_joined",
                        "{other} was read as the station {code}.",
                        other=code,
                        code=common,
                    )
                )
        return {text: usual[_plain(code)] for text, code in codes.items()}

    def _unread(self) -> tuple[Notice, ...]:
        layout = self._layout
        accounted = {*layout.time.values(), *layout.station_columns.values(), *layout.also_read}
        for field in layout.fields:
            accounted |= {
                c
                for c in (field.column, field.site_column, *(m.column for m in field.marks))
                if c is not None
            }
        accounted |= {
            c for c, heading in enumerate(layout.headings) if c not in accounted and is_label(heading)
        }
        return left_out(self._sheet, layout.rows, layout.headings, accounted)

    def _drop_padding(self) -> None:
        parts, padding = self._parts, self._idle.padding(self._parts, self._rows)
        if padding and len(padding) < len(self._rows):
            self.notices.append(
                Notice(
                    "days_skipped",
                    "Rows with no rain for days that do not exist were left out ({count}, the first is line {line}).",
                    count=len(padding),
                    line=self._lines[padding[0]],
                )
            )
            self._rows, self._lines = np.delete(self._rows, padding), np.delete(self._lines, padding)
            self._parts = {name: np.delete(numbers, padding) for name, numbers in parts.items()}

    def _complete_parts(self, across: set[str]) -> None:
        if self._layout.monthly:
            self._parts.pop("day", None)
        if "year" not in {*self._parts, *across}:
            if self._layout.years is not None:
                self._parts["year"] = self._layout.years[self._rows].astype(np.int32)
            elif self._options.year is not None:
                self._parts["year"] = np.full(len(self._rows), self._options.year, dtype=np.int32)
                if "month" in self._parts:
                    check_one_year(self._parts["month"].astype(np.int64), self._lines)
            else:
                raise InputError("Line {line}: the dates have no year. Set year.", line=self._lines[0])
        daily = (self._layout.clock.step_min or self._options.step_min) in (None, DAY_MIN)
        if (
            daily
            and "hour" in self._parts
            and (self._parts["hour"] == 24).all()
            and "offset" not in self._parts
        ):
            del self._parts["hour"]  # Daily values, each closed at the end of its own date.
        if "offset" in self._parts and (bare := self._parts["offset"] == NONE).any():
            raise InputError(
                "Line {line}: this time has no UTC offset, though others have one.",
                line=self._lines[bare.argmax()],
            )

    def _check_widths(self) -> None:
        width = self._layout.width
        spaced = self._sheet.separator == " " and width is not None and len(self._layout.fields) > 1
        if spaced and self._layout.fields[0].at is None:
            last = max(field.column or 0 for field in self._layout.fields)
            if (short := self._sheet.widths[self._rows] <= last).any():
                raise InputError(
                    "Line {line} lacks a cell, and with only spaces between cells it cannot be told which.",
                    line=self._lines[short.argmax()],
                )
        if width is None or self._sheet.widest <= width:
            return
        wide = self._rows[self._sheet.widths[self._rows] > width]
        extra = self._sheet.cells(width, wide).map(starts_with_number, bool)
        if extra.any():
            raise InputError(
                "Line {line} has more cells than there are headings. "
                "If it has a decimal comma, the number must be in quotes or the separator a semicolon.",
                line=wide[extra.argmax()] + 1,
            )

    def _checked_seconds(self, parts: Parts) -> Ints:
        # Memory is at its peak here, and most parts fit in a byte.
        for name in parts.keys() & {"month", "day", "hour", "minute", "sec"}:
            if parts[name].min() >= 0 and parts[name].max() < 2**7:
                parts[name] = parts[name].astype(np.int8)
        seconds, real = seconds_of(parts)
        self._check_times(parts, real)
        if not (seconds[1:] < seconds[:-1]).any():
            return seconds
        column = self._layout.station_columns.get("code")
        stations = None if column is None else self._sheet.cells(column, self._rows).codes
        seconds, notices = past_midnight(seconds, parts, self._lines, stations)
        self.notices += notices
        return seconds

    def _check_times(self, parts: Parts, real: Mask) -> None:
        if "offset" in parts:
            real = real & (np.abs(parts["offset"]) <= 14 * 60)
        if not real.all():
            raise self._idle.unreadable(self._rows[real.argmin()])
        if parts["year"].min() < FIRST_YEAR or parts["year"].max() > LAST_YEAR:
            far = (parts["year"] < FIRST_YEAR) | (parts["year"] > LAST_YEAR)
            raise InputError(
                "Line {line}: the year {year} must be mistyped. Years from {first} to {last} can be read.",
                line=self._lines[far.argmax()],
                year=parts["year"][far.argmax()],
                first=FIRST_YEAR,
                last=LAST_YEAR,
            )


def _plain(code: str) -> str:
    return unicodedata.normalize("NFKC", code).casefold().removesuffix(".") or code


def rows_with(sheet: Sheet, rows: Ints, column: int, *wanted: str) -> Ints:
    keys = {folded(text) for text in wanted}
    return rows[sheet.cells(column, rows).map(lambda text: folded(text) in keys, bool)]


def station_code(text: str) -> str:
    """One spelling for a code that a spreadsheet took for a number, or that was typed in full width."""
    if found := re.fullmatch(r"([0-9]+)(?:[.,]0)?", folded(text)):
        return found[1]
    if re.fullmatch(r"[1-9][0-9]{0,2}([, ][0-9]{3})+|[1-9][0-9]{0,2}(\.[0-9]{3}){2,}", folded(text)):
        return re.sub("[^0-9]", "", folded(text))
    # An exponent is undone only where no digit was rounded away.
    if (found := re.fullmatch(r"([1-9])[.,]([0-9]+)e\+([0-9]{1,2})", folded(text))) and len(found[2]) == int(
        found[3]
    ):
        return found[1] + found[2]
    return unicodedata.normalize("NFC", " ".join(text.split()))
