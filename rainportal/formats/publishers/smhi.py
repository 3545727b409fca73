"""The open data of the Swedish Meteorological and Hydrological Institute."""

from analysis.messages import phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.headings import header_with, titled_station
from rainportal.formats.cells.layout import Clock, Field, Layout, Marks
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.contents import FileStation
from rainportal.formats.options import ReadOptions

# Green is checked, orange not yet checked, and yellow suspect, summed from several steps or only roughly checked.
_QUALITIES = {"g": Flag.VALID, "o": Flag.VALID, "y": Flag.SUSPECT}
_RAIN = "Nederbördsmängd"


def observations(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if header := header_with(sheet, "Till Datum Tid (UTC)", "Kvalitet"):
        # A day is dated by the morning on which it starts, and closes at 06 UTC on the next.
        time = {"date": header[header.first_of("Representativ månad") or "Representativt dygn"]}
        clock = Clock(DAY_MIN, absent="missing", utc_offset_min=0, day_close_hour=30)
    elif header := header_with(sheet, "Datum", "Tid (UTC)", "Kvalitet"):
        time, clock = (
            {"date": header["Datum"], "clock": header["Tid (UTC)"]},
            Clock(None, "end", "missing", 0),
        )
    else:
        return None
    return Layout(
        phrase("SMHI"),
        header.rows,
        time,
        (Field(header[header.rain_among(_RAIN)], marks=(Marks(header["Kvalitet"], _QUALITIES),)),),
        clock=clock,
        station=_station(sheet, header.index),
        headings=header.headings,
    )


def _station(sheet: Sheet, before: int) -> FileStation:
    """Each block of titles has a row of headings. Of the station's sites, the last stands."""
    said: dict[str, str] = {}
    names: list[str] = []
    for row in (row for index, row in sheet.head.items() if index < before):
        if row[0].startswith(("Stationsnamn", "Parameternamn", "Tidsperiod")):
            names = [folded(name).split(" (")[0] for name in row]
        else:
            said |= dict(zip(names, row, strict=False))
    place = {
        "latitude": said.get("latitud", ""),
        "longitude": said.get("longitud", ""),
        "elevation": said.get("hojd", ""),
    }
    return titled_station(
        said.get("stationsnummer", said.get("klimatnummer", "")), said.get("stationsnamn", ""), place
    )
