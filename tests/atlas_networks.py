"""Stations of synthetic annual maxima, for tests of the atlas."""

import numpy as np

from analysis.atlas.synthetic import synthetic_network
from analysis.series import AnnualMaximum
from tests.builders import add_station


def add_network(gauges=8, durations_min=(10, 60, 360, 1440), prefix="G", seed=1, width_km=60, **more):
    """Stations G0, G1… around 35° N, 137° E, with 20 to 24 years. Those `ungauged` have no rain."""
    rng = np.random.default_rng(seed)
    network = synthetic_network(rng, gauges, width_km, durations_min, (20, 24), **more).network
    return [add_row(f"{prefix}{row}", network, row) for row in range(len(network.lat))]


def add_row(code, network, row):
    place = {"lat": float(network.lat[row]), "lon": float(network.lon[row])}
    # Depths that rise with duration within each year, as an import demands.
    rising = np.maximum.accumulate([table[row] for table in network.maxima_mm.values()]).round(1)
    maxima = [
        AnnualMaximum(year=int(year), duration_min=duration, depth_mm=float(depth_mm))
        for duration, depths_mm in zip(network.maxima_mm, rising, strict=True)
        for year, depth_mm in zip(network.years, depths_mm, strict=True)
        if np.isfinite(depth_mm)
    ]
    return add_station(code, maxima=maxima, **place)
