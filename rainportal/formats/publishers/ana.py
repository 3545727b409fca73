"""Hidroweb, of Brazil's Agência Nacional de Águas."""

from functools import partial

import numpy as np

from analysis.messages import phrase
from analysis.series import DAY_MIN, Flag
from rainportal.formats.cells.headings import header_with
from rainportal.formats.cells.layout import Clock, Field, Layout, Marks, Readings
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.cells.values import numbers_in
from rainportal.formats.options import ReadOptions

_STATUS = {"0": Flag.MISSING, "1": Flag.VALID, "2": Flag.ESTIMATED, "3": Flag.SUSPECT, "4": Flag.ACCUMULATED}


def hidroweb(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if not (header := header_with(sheet, "EstacaoCodigo", "NivelConsistencia", "Data")):
        return None
    header.rain_among("Chuva01")
    fields = tuple(
        Field(
            header[f"Chuva{day:02}"], marks=(Marks(header[f"Chuva{day:02}Status"], _STATUS),), at=("day", day)
        )
        for day in range(1, 32)
    )
    return Layout(
        phrase("ANA Hidroweb"),
        header.rows,
        {"date": header["Data"]},
        fields,
        clock=Clock(DAY_MIN, absent="missing", date_order="dmy"),
        station_columns={"code": header["EstacaoCodigo"]},
        amend=partial(_checked_first, header["NivelConsistencia"]),
    )


def _checked_first(column: int, readings: Readings, sheet: Sheet) -> Readings:
    """A month that comes both raw (level 1) and checked (level 2) is read as checked."""
    checked = numbers_in(sheet.cells(column, readings.lines - 1)) == 2
    return readings.take(checked | ~np.isin(readings.seconds, readings.seconds[checked]))
