"""Station series in NetCDF, by the CF conventions, as `cells.data_files` lays them out."""

import re
from dataclasses import replace

from analysis.messages import InputError, phrase
from rainportal.formats.cells import vocabulary
from rainportal.formats.cells.headings import (
    column_named,
    one_column,
)
from rainportal.formats.cells.layout import Clock, Field, Layout
from rainportal.formats.cells.sheet import Sheet, cell_at
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.options import ReadOptions

_LENGTHS_MM = {
    "mm": 1,
    "millimeter": 1,
    "millimetre": 1,
    "kgm-2": 1,
    "kg/m2": 1,
    "cm": 10,
    "m": 1000,
    "in": 25.4,
    "inch": 25.4,
}
_PER_HOUR = {"s": 3600, "sec": 3600, "min": 60, "h": 1, "hr": 1, "hour": 1, "d": 1 / 24, "day": 1 / 24}
_UNITS = re.compile(
    rf"({'|'.join(_LENGTHS_MM)})(?:e?s)??(?:/({'|'.join(_PER_HOUR)})|({'|'.join(_PER_HOUR)})-1)?"
)
_PLACE = ("code", "name", "lat", "lon", "elevation_m")


def station_series(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if len(sheet) < 4 or sheet.cell(0, 0) != "CF NetCDF":
        return None
    title, names, units, about = map(sheet.row, range(4))
    described = [f"{name} {cell_at(about, column)}".replace("_", " ") for column, name in enumerate(names)]
    rain = [
        column
        for column, text in enumerate(described)
        if (vocabulary.RAIN.found_in(text) or names[column] in ("pr", "tp"))
        and not any(words.found_in(text) for words in (vocabulary.QUALITY, vocabulary.DERIVED))
    ]
    column = one_column([column_named(name, names) for name in options.column] or rain, names)
    stated = _UNITS.fullmatch(re.sub(r"[\s.*^]", "", folded(cell_at(units, column))))
    if stated is None and options.unit is None:
        raise InputError(
            "The unit {unit} cannot be read. Convert the values, or set unit.", unit=cell_at(units, column)
        )
    # The values are turned into mm or mm/h here, since `unit` has no name for most of CF's rates.
    per = stated and (stated[2] or stated[3])
    factor = _LENGTHS_MM[stated[1]] * _PER_HOUR.get(per or "", 1) if stated and options.unit is None else 1
    return Layout(
        phrase("CF NetCDF"),
        sheet.rows_from(4),
        {"date": 0},
        (Field(column),),
        unit=options.unit or ("mm/h" if per else "mm"),
        clock=Clock(stamp="end" if cell_at(title, 1) else None, utc_offset_min=0),
        station_columns={name: names.index(name) for name in _PLACE if name in names},
        cumulative=None,
        amend=lambda readings, _: replace(readings, values=readings.values * factor),
        headings=names,
        obeys=frozenset({"column"}),
    )
