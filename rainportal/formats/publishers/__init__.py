"""The formats of agencies and loggers.

Each is a function that returns the layout of a sheet (or of each of its blocks), or None
where the sheet is not in its format.
"""

from collections.abc import Callable

from rainportal.formats.cells.layout import Layout
from rainportal.formats.cells.sheet import Sheet
from rainportal.formats.options import ReadOptions
from rainportal.formats.publishers import (
    ana,
    bom,
    dwd,
    ea,
    eccc,
    inmet,
    jma,
    knmi,
    loggers,
    mlit,
    noaa,
    smhi,
    swmm,
    usgs,
    zrxp,
)
from rainportal.formats.publishers.research import gsdr, netcdf

FORMATS: tuple[Callable[[Sheet, ReadOptions], Layout | list[Layout] | None], ...] = (
    netcdf.station_series,
    jma.download,
    mlit.water_information,
    noaa.ghcn_daily,
    noaa.hourly,
    noaa.hourly_archive,
    noaa.hourly_version_2,
    noaa.summary_of_day,
    noaa.daily,
    usgs.rdb,
    dwd.product,
    knmi.observations,
    bom.daily,
    ana.hidroweb,
    inmet.observations,
    eccc.climate_data,
    eccc.hourly_archive,
    smhi.observations,
    gsdr.series,
    ea.hydrology,
    zrxp.exchange,
    loggers.toa5,
    loggers.hobo,
    swmm.rain_file,
)
