"""A program that turns the Parquet or NetCDF file on its standard input into a table of text.

Its arguments are the kind of file, the separator of cells, and its limits on processor seconds, bytes of memory and
cells. It imports nothing of the project, so that it starts at once.
"""

import contextlib
import resource
import sys
from collections.abc import Iterable, Iterator
from typing import Any

_TOO_LARGE, _NO_STATION_SERIES = 1, 3
_PLACES = {
    "lat": ("latitude", "lat"),
    "lon": ("longitude", "lon"),
    "elevation_m": ("surface_altitude", "altitude", "elevation", "alt"),
    "name": ("platform_name", "station_name", "stationname"),
}


def main(kind: str, separator: str, cpu_s: int, memory_bytes: int, most_cells: int) -> None:
    limits = {resource.RLIMIT_CPU: cpu_s, resource.RLIMIT_DATA: memory_bytes, resource.RLIMIT_CORE: 0}
    for name, limit in limits.items():
        with contextlib.suppress(ValueError, OSError):  # Where a lower limit stands, or the system has none.
            resource.setrlimit(name, (limit, limit))
    unwanted = str.maketrans(dict.fromkeys("\0\r\n", " "))
    for row in (_parquet if kind == "parquet" else _netcdf)(sys.stdin.buffer.read(), most_cells):
        sys.stdout.buffer.write(separator.join(row).translate(unwanted).encode(errors="replace") + b"\n")


def _parquet(data: bytes, most_cells: int) -> Iterator[Iterable[str]]:
    import pyarrow as pa
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    if file.metadata.num_rows * file.metadata.num_columns > most_cells:
        sys.exit(_TOO_LARGE)
    # pandas stores its index last, and without a name if it had none.
    fields = sorted(file.schema_arrow, key=lambda field: not pa.types.is_temporal(field.type))
    names = [field.name for field in fields if not pa.types.is_nested(field.type)]
    yield ["" if name.startswith("__index_level_") else name for name in names]
    for batch in file.iter_batches(use_threads=False):
        columns = ([text or "" for text in batch[name].cast(pa.string()).to_pylist()] for name in names)
        yield from zip(*columns, strict=True)


def _netcdf(data: bytes, most_cells: int) -> Iterator[Iterable[str]]:
    """A row for each station and time, under a title and the variables' names, units and descriptions."""
    import netCDF4
    import numpy as np

    file = netCDF4.Dataset("rain.nc", memory=data)
    variables = list(file.variables.values())
    bounds = {_said(variable, "bounds") for variable in variables}
    times = [v for v in variables if " since " in _said(v, "units") and v.ndim and v.name not in bounds]
    if not times:
        sys.exit(_NO_STATION_SERIES)
    time = max(times, key=lambda v: ("time" in (v.name.lower(), _said(v, "standard_name")), v.size))
    measured = [
        v
        for v in variables
        if set(time.dimensions) <= set(v.dimensions)
        and np.dtype(v.dtype).kind in "fiu"
        and v.name not in {*bounds, *(other.name for other in times), *file.dimensions}
        and not _said(v, "instance_dimension")
    ]
    widest = max(measured, key=lambda v: v.size, default=time)
    measured = [v for v in measured if v.dimensions == widest.dimensions]
    sizes = dict(zip(widest.dimensions, widest.shape, strict=True))
    across = [d for d, size in sizes.items() if d != time.dimensions[-1] and size > 1]
    if len(across) > 1 or not measured:
        sys.exit(_NO_STATION_SERIES)
    if widest.size * (len(measured) + 1) > most_cells:
        sys.exit(_TOO_LARGE)

    def spread(values: Any, dimensions: tuple[str, ...]) -> Any:
        ordered = values.transpose([dimensions.index(d) for d in sizes if d in dimensions])
        shape = [size if d in dimensions else 1 for d, size in sizes.items()]
        return np.broadcast_to(ordered.reshape(shape), widest.shape).ravel()

    dimension, stations = _ragged(variables) or (
        (across[0], spread(np.arange(sizes[across[0]]), (across[0],)))
        if across
        else (next((d for d in sizes if d not in time.dimensions), ""), np.zeros(widest.size, dtype=int))
    )
    ends = file.variables.get(_said(time, "bounds"))
    stamps = spread(_stamps(time, time[:] if ends is None else ends[:].max(axis=-1)), time.dimensions)
    places = _places(variables, dimension, int(stations.max(initial=0)) + 1)
    lead = [""] * (len(places) + 1)
    yield ["CF NetCDF", "" if ends is None else "end"]
    yield ["time", *places, *(v.name for v in measured)]
    yield ["units", *lead[1:], *(_said(v, "units") for v in measured)]
    yield ["about", *lead[1:], *(_said(v, "standard_name") or _said(v, "long_name") for v in measured)]
    columns = [
        stamps,
        *(texts[stations] for texts in places.values()),
        *(_texts(v).ravel() for v in measured),
    ]
    yield from (row for row in zip(*columns, strict=True) if row[0])


def _said(variable: Any, attribute: str) -> str:
    return str(getattr(variable, attribute, ""))


def _ragged(variables: list[Any]) -> tuple[str, Any] | None:
    """The dimension of stations and each value's station, where all their values stand in one row."""
    import numpy as np

    for variable in variables:
        if _said(variable, "sample_dimension"):
            return variable.dimensions[0], np.repeat(np.arange(variable.size), np.asarray(variable[:]))
        if dimension := _said(variable, "instance_dimension"):
            return dimension, np.asarray(variable[:])
    return None


def _places(variables: list[Any], dimension: str, count: int) -> dict[str, Any]:
    import numpy as np

    own = [
        v
        for v in variables
        if v.dimensions[: v.ndim - (v.dtype == "S1")] in ((dimension,), *[()] * (count == 1))
    ]
    by_name = {name.lower(): v for v in own for name in (_said(v, "standard_name"), v.name)}
    roles = [v for v in own if _said(v, "cf_role") == "timeseries_id"]
    found = {"code": roles[0]} if roles else {}
    for role, names in {"code": ("station_id", "station", "id", "station_name"), **_PLACES}.items():
        if named := [by_name[name] for name in names if name in by_name]:
            found.setdefault(role, named[0])
    numbers = np.arange(1, count + 1).astype(str) if count > 1 else np.array([""])
    return {"code": numbers} | {role: _texts(variable).ravel() for role, variable in found.items()}


def _texts(variable: Any) -> Any:
    import netCDF4
    import numpy as np

    values = np.ma.asarray(variable[...])
    if values.dtype == "S1":
        return np.atleast_1d(netCDF4.chartostring(values.filled(b"")))
    return np.where(np.ma.getmaskarray(values), "", values.data.astype(str))


def _stamps(time: Any, counts: Any) -> Any:
    import netCDF4
    import numpy as np

    counts = np.ma.masked_invalid(counts.astype(float))
    first = float(np.floor(counts.min()))
    try:
        origin, following = np.asarray(
            netCDF4.num2date(
                [first, first + 1],
                time.units,
                _said(time, "calendar") or "standard",
                only_use_cftime_datetimes=False,
                only_use_python_datetimes=True,
            )
        )
    except ValueError:
        sys.exit(_NO_STATION_SERIES)
    seconds = np.round((counts.filled(first) - first) * (following - origin).total_seconds()).astype("m8[s]")
    return np.where(
        np.ma.getmaskarray(counts), "", (np.datetime64(origin.isoformat()[:19]) + seconds).astype(str)
    )


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
