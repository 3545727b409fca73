"""The columns that all the exports of Climate Data Online have."""

from analysis.messages import InputError
from analysis.series import Flag
from rainportal.formats.cells.headings import Header, key_of
from rainportal.formats.cells.layout import Marks
from rainportal.formats.options import ReadOptions, Unit


def failed_checks(column: int) -> Marks:
    return Marks(column, {}, Flag.SUSPECT)


def flag_columns(header: Header, column: int, name: str) -> list[int]:
    """Every element's flags have the same headings, and follow its values."""
    columns = [c for c, heading in enumerate(header.names) if heading == key_of(name)]
    return columns if len(columns) == 1 else [c for c in columns if 0 < c - column <= 2]


def station_columns(header: Header) -> dict[str, int]:
    name = header.first_of("STATION_NAME") or "NAME"
    return header.columns(code="STATION", name=name, lat="LATITUDE", lon="LONGITUDE", elevation_m="ELEVATION")


def asked_unit(options: ReadOptions, *choices: Unit) -> Unit:
    if options.unit is None:
        raise InputError("The file does not state its unit. Set unit to one of {units}.", units=choices)
    return options.unit
