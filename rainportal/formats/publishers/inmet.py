"""Brazil's Instituto Nacional de Meteorologia: the yearly archives, and orders from its database BDMEP."""

import re
from dataclasses import replace

from analysis.messages import phrase
from analysis.series import DAY_MIN
from rainportal.formats.cells.headings import (
    header_with,
    labelled,
    one_column,
    titled_station,
)
from rainportal.formats.cells.layout import Clock, Codes, Field, Layout
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.vocabulary import folded
from rainportal.formats.options import ReadOptions

_DATES = ("Data", "DATA (YYYY-MM-DD)", "Data Medicao")
_RAIN = re.compile("precipitacaototal,?(horario|diario)")


def observations(sheet: Sheet, options: ReadOptions) -> Layout | None:
    header = next(filter(None, (header_with(sheet, date) for date in _DATES)), None)
    if not header or not (
        rain := {c: found[1] for c, name in enumerate(header.names) if (found := _RAIN.match(name))}
    ):
        return None
    column, said = one_column(list(rain), header.headings), labelled(sheet, header.index)
    time = {"date": header[header.first_of(*_DATES) or ""]}
    if rain[column] == "diario":
        # Observers read the gauge at 12 UTC, and the hours of automatic stations are summed to the same time.
        clock = Clock(DAY_MIN, absent="missing", utc_offset_min=0, day_close_hour=12)
    elif hour := header.first_of("Hora UTC", "HORA (UTC)", "Hora Medicao"):
        # Stations with observers report a few times a day under the same heading, so the rows must show the step.
        clock = Clock(None, "end", "missing", 0)
        time[
            "clock"
            if re.search("[:u]", folded(sheet.cell(header.rows[0], header[hour])) if len(header.rows) else "")
            else "hour"
        ] = header[hour]
    else:
        return None
    code, name = (
        said.get("codigo(wmo)", said.get("codigoestacao", "")),
        said.get("estacao", said.get("nome", "")),
    )
    return Layout(
        phrase("INMET"),
        header.rows,
        time,
        (Field(column),),
        clock=replace(clock, date_order="dmy"),
        codes=Codes(missing=frozenset({"-9999"})),
        station=titled_station(code, name, said),
        headings=header.headings,
    )
