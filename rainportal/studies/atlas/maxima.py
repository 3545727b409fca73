"""The network's annual maxima, read one station at a time, or taken from an earlier atlas where nothing changed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.atlas import MaximaNetwork
from analysis.atlas.network import Maxima, maxima_of
from rainportal import __version__
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.inputs import digest
from rainportal.studies.atlas.parameters import AtlasParameters
from rainportal.studies.frequency.record import sources_of

FILE = "maxima.npz"
_DECIDES_MAXIMA = {"id", "blocks", "maxima", "day_close_hour", "utc_offset_min"}


@dataclass(frozen=True)
class NetworkRead:
    gauges: Sequence[Gauge]
    network: MaximaNetwork
    keys: list[str]
    """For each station, a fingerprint of all that its maxima depend on. Stored values never change, so their
    ids stand for them."""

    @property
    def arrays(self) -> dict[str, NDArray[Any]]:
        tables = {str(duration): table for duration, table in self.network.maxima_mm.items()}
        return {"keys": np.array(self.keys, dtype="S"), "years": self.network.years, **tables}

    @property
    def rests_on(self) -> object:
        return [[gauge.id for gauge in self.gauges], self.network]


def is_mapped(gauge: Gauge) -> bool:
    return gauge.lat is not None and gauge.lon is not None


def read_network(
    context: Context, parameters: AtlasParameters, progress: Callable[[float], None]
) -> NetworkRead:
    gauges = [gauge for gauge in context.gauges if is_mapped(gauge)]
    rules, durations = parameters.rules, parameters.durations or ()
    choices = digest([rules, durations, context.method_version, __version__])
    keys = [digest([choices, gauge.holding.model_dump_json(include=_DECIDES_MAXIMA)]) for gauge in gauges]
    known = _earlier_maxima(context, set(keys))
    stations = []
    for done, (gauge, key) in enumerate(zip(gauges, keys, strict=True)):
        progress(done / len(gauges))
        gauge.count_all_as_read()
        stations.append(known[key] if key in known else maxima_of(sources_of(gauge), durations, rules))
    lat, lon = ([getattr(gauge, name) for gauge in gauges] for name in ("lat", "lon"))
    return NetworkRead(gauges, MaximaNetwork.of(lat, lon, stations), keys)


def _earlier_maxima(context: Context, wanted: set[str]) -> dict[str, Maxima]:
    found: dict[str, Maxima] = {}
    for file in context.earlier_files("atlas", FILE):
        keys = file.arrays("keys")["keys"].astype(str).tolist()
        if rows := [row for row, key in enumerate(keys) if key in wanted and key not in found]:
            found.update(zip((keys[row] for row in rows), stations_in(file.arrays(), rows), strict=True))
        if len(found) == len(wanted):
            break
    return found


def stations_in(arrays: dict[str, NDArray[Any]], rows: Sequence[int]) -> Iterator[Maxima]:
    tables = {int(name): table for name, table in arrays.items() if name.isdigit()}
    for row in rows:
        used = {duration: np.isfinite(table[row]) for duration, table in tables.items()}
        yield {d: (arrays["years"][kept], tables[d][row, kept]) for d, kept in used.items() if kept.any()}
