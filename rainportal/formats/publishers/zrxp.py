"""ZRXP, the exchange format of KISTERS' WISKI. A file may hold several blocks, each under its own header."""

import re
from collections.abc import Iterator

import numpy as np

from analysis.messages import InputError, phrase
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, NoRainTable
from rainportal.formats.cells.sheet import Ints, Sheet
from rainportal.formats.cells.values import number_in
from rainportal.formats.contents import FileStation
from rainportal.formats.options import ReadOptions
from rainportal.formats.zones import clock_offset_min

_KEY = re.compile(
    r"(?i)(?:^#|\|\*\||;\*;) ?(SANR|SNAME|CNAME|CUNIT|RINVAL|TZ|LAYOUT|REXCHANGE)(.*?)(?=\|\*\||;\*;|$)"
)
# Stage, discharge, evaporation and snow, which may come in mm too.
_OTHER_NAMES = {"W", "S", "H", "Q", "V", "ET", "SH", "VERDUNSTUNG"}


def exchange(sheet: Sheet, options: ReadOptions) -> list[Layout] | None:
    top = [" ".join(row) for row in list(sheet.head.values())[:10]]
    if not any(line.startswith("#") and re.search(r"\|\*\||;\*;|ZRXP", line) for line in top):
        return None
    blocks = list(_blocks(sheet))
    if layouts := [_layout(keys, rows, options) for keys, rows in blocks if _is_rain(keys)]:
        return layouts
    names = [f"{keys.get('CNAME', '')} ({keys.get('CUNIT', '')})" for keys, _ in blocks]
    raise NoRainTable("The table holds no rain, only {names}.", names=names[:12])


def _blocks(sheet: Sheet) -> Iterator[tuple[dict[str, str], Ints]]:
    rows = sheet.rows_from(0)
    headed = sheet.letters(0, rows)[:, 0] == ord("#")
    keys: dict[str, str] = {}
    for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(headed)) + 1):
        if not headed[run[0]]:
            if keys:
                yield keys, rows[run]
        elif found := [pair for index in rows[run] for pair in _KEY.findall(" ".join(sheet.row(index)))]:
            keys = {key.upper(): value.strip() for key, value in found}


def _is_rain(keys: dict[str, str]) -> bool:
    name, unit = keys.get("CNAME", ""), keys.get("CUNIT", "")
    if vocabulary.NOT_RAIN.found_in(f"{name} {unit}") or name.upper() in _OTHER_NAMES:
        return False
    return _named_rain(name) or unit.lower() == "mm" or not name + unit


def _named_rain(name: str) -> bool:
    return vocabulary.RAIN.found_in(name) or name.upper() in ("N", "P", "NS")


def _layout(keys: dict[str, str], rows: Ints, options: ReadOptions) -> Layout:
    columns = re.findall(r"\w+", keys.get("LAYOUT", "timestamp,value").lower())
    if not {"timestamp", "value"} <= set(columns):
        raise InputError("The LAYOUT above line {line} lacks timestamp or value.", line=rows[0] + 1)
    unit = vocabulary.unit_in(keys.get("CUNIT", ""))
    if (
        keys.get("CUNIT")
        and options.unit is None
        and (not unit or vocabulary.has_strange_unit(f"({keys['CUNIT']})"))
    ):
        raise InputError(
            "The unit {unit} cannot be read. Convert the values, or set unit.", unit=keys["CUNIT"]
        )
    offset_min = clock_offset_min(zone := keys.get("TZ", ""))
    if zone and offset_min is None and options.timezone is None:
        raise InputError(
            "The header gives the time zone as {zone}. Set timezone to what that means.", zone=keys["TZ"]
        )
    invalid = number_in(keys.get("RINVAL", "-777"))
    return Layout(
        phrase("ZRXP"),
        rows,
        {"date": columns.index("timestamp")},
        (Field(columns.index("value")),),
        unit=unit,
        clock=Clock(utc_offset_min=offset_min),
        codes=Codes(missing=frozenset({f"{-777 if invalid is None else invalid:.12g}"})),
        station=FileStation(
            keys.get("SANR") or keys.get("SNAME") or keys.get("REXCHANGE", ""), keys.get("SNAME", "")
        ),
        cumulative=None,
        unlabelled=not _named_rain(keys.get("CNAME", "")),
    )
