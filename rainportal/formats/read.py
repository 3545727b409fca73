"""Reading a rain file of any format."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from analysis.messages import InputError, Notice, Text
from rainportal.formats import plain, publishers
from rainportal.formats.cells.archives import Unpacker, stem_of
from rainportal.formats.cells.data_files import data_file_sheets, is_data_file
from rainportal.formats.cells.encoding import as_utf8
from rainportal.formats.cells.html_tables import html_sheets, is_html
from rainportal.formats.cells.layout import NoRainTable
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.splitting import split
from rainportal.formats.cells.vocabulary import folded, month_named
from rainportal.formats.cells.workbooks import is_workbook, sheets_of
from rainportal.formats.contents import Contents
from rainportal.formats.options import ReadOptions
from rainportal.formats.plain.jma_pages import with_page_headings
from rainportal.formats.plain.titled import with_dates
from rainportal.formats.series import obedience
from rainportal.formats.series.assembly import Assembler
from rainportal.formats.series.table import Record, Table

_LISTED = 40
_Tables = list[tuple[str, list[Record]]]
"""The records of each sheet, after its name."""


def read_file(name: str, data: bytes, options: ReadOptions) -> list[Contents]:
    """Read a rain file. The format is recognised from the content. No server or database is needed.

    Args:
        name: The file's name, for messages. Its stem is the station's code if the file gives none.
        data: The file's bytes: a text table, a workbook or an agency's file, alone or in a .gz or .zip.
        options: What the file does not say itself. `ReadOptions()` is often enough.

    Returns:
        The contents of the file, or of each file in a zip. Depths are in mm, and times in standard time.

    Raises:
        InputError: The file has a fault, can be read in two ways, or has no rain. The message names the line,
            or the option to set. A fault in one file of a zip refuses the whole zip.
    """
    assembler = Assembler(options)
    found: list[Contents] = []
    passed_over: list[NoRainTable] = []
    for member, content in Unpacker().files(name, data):
        try:
            with located(member):
                # The bytes, and then the cells, are let go as soon as they are read: they are most of the memory.
                sheets, said = sheets_in(content, options.encoding)
                del content
                notices = list(said)
                tables = _tables(_chosen_sheets(sheets, options.sheet), options, notices)
                del sheets
                found.append(_contents(member, tables, notices, options, assembler))
        except NoRainTable as error:
            passed_over.append(error)
    if not found:
        raise passed_over[0] if passed_over else InputError("{file} holds no files.", file=name)
    with located(name):
        found = _named(found, options.station)
        stations = [station for contents in found for station in contents.stations]
        unused = obedience.check_contents(stations, options)
    found[0] = replace(found[0], notices=(*found[0].notices, *unused, *map(_left_out, passed_over)))
    return found


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put the name of a file or a sheet before the sentence of any refusal."""
    try:
        yield
    except InputError as error:
        if place:
            error.text = Text("{place}: {reason}", place=place, reason=error.text)
            error.args = (str(error.text),)
        raise


def sheets_in(data: bytes, encoding: str | None = None) -> tuple[list[Sheet], tuple[Notice, ...]]:
    notices: tuple[Notice, ...] = ()
    if is_workbook(data) or is_data_file(data):
        if encoding is not None:
            raise obedience.no_use_for("encoding")
        sheets = sheets_of(data) if is_workbook(data) else data_file_sheets(data)
    else:
        text, notices = as_utf8(data, encoding)
        sheets = html_sheets(text) if is_html(text) else [split(text)]
    if not (sheets := [sheet for sheet in sheets if sheet.head]):
        raise NoRainTable("The file is empty.")
    return sheets, notices


def _contents(
    name: str, tables: _Tables, notices: list[Notice], options: ReadOptions, assembler: Assembler
) -> Contents:
    by_code: dict[str, list[Record]] = {}
    for sheet_name, records in tables:
        # Sheets named for periods continue one record. Other names are those of stations.
        own_station = len(tables) > 1 and not _names_a_period(sheet_name)
        for record in records:
            code = record.station.code or (sheet_name if own_station else "")
            by_code.setdefault(code, []).append(record)
    stations, empty, unusable = [], [], []
    picked = _picked({code: records[0].station.name for code, records in by_code.items()}, options.station)
    for code, records in by_code.items():
        if picked not in (None, code):
            continue
        if records := [record for record in records if not np.isnan(record.readings.values).all()]:
            try:
                with located(code if len(by_code) > 1 else ""):
                    stations.append(replace(assembler.station(records, notices), code=code))
            except NoRainTable as error:
                unusable.append(error)
        else:
            empty.append(code or stem_of(name))
    if unusable and not stations:
        raise unusable[0]
    notices += map(_left_out, unusable)
    if not stations:
        raise NoRainTable("Every value of rain is missing ({stations}).", stations=empty[:_LISTED])
    if empty:
        notices.append(
            Notice("no_values", "Left out for having no values of rain: {stations}.", stations=empty)
        )
    once = {notice.message: notice for notice in notices}
    return Contents(name, tables[0][1][0].layout.format, tuple(stations), tuple(once.values()))


def _tables(sheets: list[Sheet], options: ReadOptions, notices: list[Notice]) -> _Tables:
    tables = []
    passed_over = []
    for sheet in sheets:
        try:
            with located(sheet.name if len(sheets) > 1 else ""):
                blocks = _blocks(sheet, options)
                if not (records := [record for block in blocks for record in block.records()]):
                    raise NoRainTable("There are headings, but no rows of data under them.")
        except NoRainTable as error:
            passed_over.append(error)
        else:
            tables.append((sheet.name, records))
            notices += [notice for block in blocks for notice in block.notices]
    if not tables:
        raise passed_over[0]
    notices += map(_left_out, passed_over)
    return tables


def _blocks(sheet: Sheet, options: ReadOptions) -> list[Table]:
    for describe in publishers.FORMATS:
        if layout := describe(sheet, options):
            return [Table(sheet, one, options) for one in (layout if isinstance(layout, list) else [layout])]
    sheet = with_dates(with_page_headings(sheet), options)
    return [Table(sheet, plain.describe(sheet, options), options)]


def _left_out(error: InputError) -> Notice:
    return Notice("left_out", "Left out: {reason}", reason=error.text)


def _names_a_period(name: str) -> bool:
    period = (
        r"(?<![0-9])(1[89]|20)[0-9]{2}(0[1-9]|1[0-2])?(?![0-9])|[0-9元一二三四五六七八九十] ?[年月]"
        r"|^(sheet|シート|[shr])? ?[0-9]{1,2}$"
    )
    return bool(re.search(period, folded(name)) or month_named(name))


def _chosen_sheets(sheets: list[Sheet], wanted: str | None) -> list[Sheet]:
    if wanted is None or (wanted == "1" and len(sheets) == 1):
        return sheets
    if not sheets[0].name:
        raise obedience.no_use_for("sheet")
    named = [sheet for sheet in sheets if folded(sheet.name) == folded(wanted)]
    if chosen := named or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]:
        return chosen
    raise InputError(
        "There is no sheet {sheet}. The sheets are {names}.", sheet=wanted, names=[s.name for s in sheets]
    )


def _named(found: list[Contents], wanted: str | None) -> list[Contents]:
    """Give each station its code: the one asked for, else the file's own, else the file's stem."""
    own = {station.code: station.name for contents in found for station in contents.stations if station.code}
    if (picked := _picked(own, wanted)) is not None:
        found = [contents for contents in found if contents.stations[0].code == picked]
    return [
        replace(
            c,
            stations=tuple(
                replace(s, code=wanted or s.code or stem_of(c.name), own_code=s.code if wanted else "")
                for s in c.stations
            ),
        )
        for c in found
    ]


def _picked(names_by_code: dict[str, str], wanted: str | None) -> str | None:
    """The code of the station asked for, where there are several to choose from."""
    if wanted is None or len(names_by_code) < 2:
        return None
    like = [code for code, name in names_by_code.items() if folded(wanted) in (folded(code), folded(name))]
    if wanted in like or len(like) == 1:
        return wanted if wanted in like else like[0]
    raise InputError(
        "The file holds {count} stations, and {station} does not pick out one of them: {codes}. "
        "Name one of these, or leave station out to read them all.",
        count=len(names_by_code),
        station=wanted,
        codes=list(names_by_code)[:_LISTED],
    )
