"""Small networks on the equator, where a kilometre is the same angle in both directions."""

import numpy as np

from analysis.areal.network import Network, NetworkGauge
from analysis.series import DAY_MIN, Series

DEGREES_PER_KM = 1 / 111.195


def network_of(depths_mm, east_km, step_min=60, start="2001-01-01"):
    return Network.aligned(
        [
            NetworkGauge(f"G{index}", 0.0, east * DEGREES_PER_KM, Series.of(start, step_min, row))
            for index, (row, east) in enumerate(zip(depths_mm, east_km, strict=True))
        ]
    )


def one_storm_a_year(shares, years=20):
    """Daily rows from 2001. Gauge g gets `shares[g][s]` of the year's depth on the year's s-th storm day."""
    dates = np.arange("2001-01-01", f"{2001 + years}-01-01", dtype="M8[D]")
    rows = np.zeros((len(shares), len(dates)))
    for year, depth_mm in enumerate(np.round(np.random.default_rng(2).gumbel(80, 20, years))):
        day = (np.datetime64(f"{2001 + year}-06-01") - dates[0]).astype(int)
        rows[:, day + 10 * np.arange(len(shares[0]))] = depth_mm * np.array(shares)
    return rows


def daily_network(rows, east_km):
    return network_of(rows, east_km, DAY_MIN)


def box(west_km, east_km, south_km=-2, north_km=2):
    corners = [(west_km, south_km), (east_km, south_km), (east_km, north_km), (west_km, north_km)]
    return {"type": "Polygon", "coordinates": [(np.array(corners + corners[:1]) * DEGREES_PER_KM).tolist()]}
