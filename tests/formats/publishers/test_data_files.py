"""Parquet, and station series in NetCDF."""

import io

import numpy as np
import pandas as pd
import pytest

from rainportal.formats.cells import data_files
from tests.formats.reading import refusal, series, stations, summary


def test_parquet_with_a_zoned_index():
    pytest.importorskip("pyarrow", reason="the parquet extra is not installed")
    times = pd.date_range("2020-06-01 01:00", periods=3, freq="h", tz="Asia/Tokyo")
    stream = io.BytesIO()
    pd.DataFrame({"rain_mm": np.float32([0.1, np.nan, 2])}, times).to_parquet(stream)
    assert summary(series(stream.getvalue())) == ("2020-06-01T01:00", 60, [0.1, None, 2])
    assert "damaged" in refusal(stream.getvalue()[:-20])


def netcdf(tmp_path, sizes, kind="NETCDF4", **variables):
    netcdf4 = pytest.importorskip("netCDF4", reason="the netcdf extra is not installed")
    with netcdf4.Dataset(tmp_path / "a.nc", "w", format=kind) as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dimensions, values, attributes) in variables.items():
            array = np.ma.asarray(values)
            variable = file.createVariable(
                name, str if array.dtype.kind == "U" else array.dtype, dimensions.split()
            )
            variable.setncatts(attributes)
            variable[:] = array.data.astype(object) if array.dtype.kind == "U" else array
    return (tmp_path / "a.nc").read_bytes()


HOURS = {"units": "hours since 2020-06-01 00:00:00"}


def test_stations_by_time_with_a_flux_and_bounds(tmp_path):
    flux = np.ma.masked_invalid([[1, np.nan], [0, 3]]) / 3600
    data = netcdf(
        tmp_path,
        {"station": 2, "time": 2, "nv": 2},
        time=("time", [0.5, 1.5], HOURS | {"bounds": "time_bnds"}),
        time_bnds=("time nv", [[0, 1], [1, 2]], {}),
        gauge=("station", ["Hill", "Dale"], {"cf_role": "timeseries_id"}),
        lat=("station", [35.5, 36], {}),
        lon=("station", [135.5, 136], {}),
        pr=("station time", flux, {"units": "kg m-2 s-1", "standard_name": "precipitation_flux"}),
        tas=("station time", np.full((2, 2), 290.0), {"units": "K"}),
    )
    found = stations(data)
    assert (found["Hill"].lat, found["Hill"].utc_offset_min) == (35.5, 0)
    assert summary(found["Hill"].series[0].series) == ("2020-06-01T01:00", 60, [1, None])
    assert summary(found["Dale"].series[0].series) == ("2020-06-01T01:00", 60, [0, 3])


def test_a_ragged_array_in_the_classic_format(tmp_path):
    data = netcdf(
        tmp_path,
        {"station": 2, "obs": 5, "letters": 2},
        "NETCDF3_CLASSIC",
        time=("obs", [1.0, 2, 3, 1, 2], HOURS),
        size=("station", np.int32([3, 2]), {"sample_dimension": "obs"}),
        station_name=("station letters", np.array([["A", "1"], ["B", ""]], "S1"), {}),
        rain=("obs", np.float32([0, 0.001, 0, 0.002, 0]), {"units": "m"}),
    )
    assert {code: one.series[0].series.total_mm for code, one in stations(data).items()} == {"A1": 1, "B": 2}


def test_a_grid_is_refused(tmp_path):
    rain = ("time lat lon", np.zeros((2, 2, 2)), {"units": "mm"})
    data = netcdf(tmp_path, {"time": 2, "lat": 2, "lon": 2}, time=("time", [1.0, 2], HOURS), rain=rain)
    assert "Grids are not read" in refusal(data)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(data_files, "find_spec", lambda name: None)
    assert "'.[parquet]'" in refusal(b"PAR1\0PAR1")
