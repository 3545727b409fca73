"""The Deutscher Wetterdienst's `produkt` files."""

from dataclasses import replace

import numpy as np

from analysis.messages import phrase
from analysis.series import DAY_MIN
from rainportal.formats.cells.headings import header_with
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout, Readings
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions

# A day is dated by the morning on which it starts, and closes at about 06 UTC on the next.
_DAILY = Clock(DAY_MIN, absent="missing", utc_offset_min=0, day_close_hour=30)
_CLOCKS = {
    "R1": Clock(60, "end", "missing", 0),
    "RWS_10": Clock(10, "end", "missing", 0),
    "RS": _DAILY,
    "RSK": _DAILY,
}


def product(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, "STATIONS_ID", "MESS_DATUM")):
        return None
    name = header.rain_among(*_CLOCKS)
    return Layout(
        phrase("DWD"),
        header.rows,
        {"date": header["MESS_DATUM"]},
        (Field(header[name]),),
        clock=_CLOCKS[name],
        codes=Codes(missing=frozenset({"-999"})),
        station_columns={"code": header["STATIONS_ID"]},
        amend=_with_offsets if name == "RWS_10" else None,
    )


def _with_offsets(readings: Readings, sheet: Sheet) -> Readings:
    """The 10-minute files are in Central European Time up to 1999, and in UTC from 2000."""
    early = readings.seconds < np.datetime64("2000-01-01", "s").astype(np.int64)
    return replace(readings, offsets_min=np.where(early, 60, 0))
