"""The Royal Netherlands Meteorological Institute's hourly and daily files."""

from analysis.messages import phrase
from analysis.series import DAY_MIN
from rainportal.formats.cells.headings import header_with
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions


def observations(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, "STN", "YYYYMMDD")):
        return None
    name = header.rain_among("RD", "RH")
    time = {"date": header["YYYYMMDD"]}
    if hour := header.first_of("HH", "H"):
        time["hour"], clock = header[hour], Clock(60, "end", "missing", 0)
    else:
        # Volunteers read their gauges (RD) at 08 UTC; weather stations (RH) sum the calendar day.
        clock = Clock(DAY_MIN, absent="missing", utc_offset_min=0, day_close_hour=8 if name == "RD" else 24)
    return Layout(
        phrase("KNMI"),
        header.rows,
        time,
        (Field(header[name]),),
        unit="0.1mm",
        clock=clock,
        codes=Codes(trace=frozenset({"-1"})),
        station_columns={"code": header["STN"]},
        headings=header.headings,
    )
