"""Parquet and NetCDF files, as sheets. Each needs an extra."""

import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from analysis.messages import InputError
from rainportal.formats.cells.layout import NoRainTable
from rainportal.formats.cells.sheet import SEPARATOR, Sheet
from rainportal.formats.limits import MAX_DATA_FILE_CELLS, MAX_DATA_FILE_MEMORY_BYTES

_EXTRAS = {b"PAR1": "parquet", **dict.fromkeys((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"), "netcdf")}
_PACKAGES = {"parquet": "pyarrow", "netcdf": "netCDF4"}
_CONVERTER = Path(__file__).with_name("data_file_converter.py")
_NO_STATION_SERIES = 3


def is_data_file(data: bytes) -> bool:
    return data[:4] in _EXTRAS and b"\0" in data


def data_file_sheets(data: bytes) -> list[Sheet]:
    """Read in a process of its own, as a workbook is: the libraries can abort on a damaged file."""
    extra = _EXTRAS[data[:4]]
    if not find_spec(_PACKAGES[extra]):
        raise InputError(
            "Reading this file needs the {package} package. Install rainportal with its {extra} extra: "
            "pip install '.[{extra}]'",
            package=_PACKAGES[extra],
            extra=extra,
        )
    limits = map(str, (60 + len(data) // 100_000, MAX_DATA_FILE_MEMORY_BYTES, MAX_DATA_FILE_CELLS))
    done = subprocess.run(
        [sys.executable, "-P", _CONVERTER, extra, SEPARATOR, *limits], input=data, capture_output=True
    )
    if done.returncode == _NO_STATION_SERIES:
        raise NoRainTable(
            "This NetCDF file holds no station series with times of the ordinary calendar. Grids are not read."
        )
    if done.returncode:
        raise InputError("The file is damaged, or has more than {limit:,} values.", limit=MAX_DATA_FILE_CELLS)
    return [Sheet(done.stdout)]
