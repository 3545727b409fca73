"""The formats of agencies and loggers.

Each is a function that returns the layout of a sheet (or of each of its blocks), or None
where the sheet is not in its format.
"""

from collections.abc import Callable

from rainportal.formats.cells.layout import Layout
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions
from rainportal.formats.publishers import ana, bom, dwd, ea, jma, knmi, loggers, mlit, noaa, swmm, zrxp

FORMATS: tuple[Callable[[Sheet, ReadOptions], Layout | list[Layout] | None], ...] = (
    jma.download,
    mlit.water_information,
    noaa.ghcn_daily,
    noaa.hourly,
    noaa.daily,
    dwd.product,
    knmi.observations,
    bom.daily,
    ana.hidroweb,
    ea.hydrology,
    zrxp.exchange,
    loggers.toa5,
    loggers.hobo,
    swmm.rain_file,
)
