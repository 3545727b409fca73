"""The result of `areal`."""

import math
from collections.abc import Mapping
from typing import Any

from analysis.areal.storm import Circles, Storm
from rainportal.studies.areal.parameters import ArealParameters

Row = dict[str, Any]
_MOST_DEFAULT_DEPTHS = 15


def storm_result(storm: Storm, parameters: ArealParameters) -> dict[str, Any]:
    areas = [(circles.area_km2, circles) for circles in storm.circles]
    if parameters.area_km2:
        areas.append((parameters.area_km2, storm.catchment(parameters.area_km2)))
    edges_mm = storm.class_edges_mm[1:]
    depths_mm = (
        sorted(set(parameters.depths_mm)) or edges_mm[:: math.ceil(len(edges_mm) / _MOST_DEFAULT_DEPTHS)]
    )
    return {
        **_summary(storm),
        "utc_offset_min": storm.network.utc_offset_min,
        "class_mm": storm.class_mm,
        "circles": [_circles(circles) for circles in storm.circles],
        "histogram": [row for circles in storm.circles for row in _histogram(circles, storm)],
        "exceedance": [
            {
                "radius_km": circles.radius_km,
                "area_km2": area_km2,
                "depth_mm": depth_mm,
                "probability": float(circles.law.exceedance(depth_mm)),
                "observed_share": (circles.means_mm > depth_mm).mean(),
            }
            for area_km2, circles in areas
            for depth_mm in depths_mm
        ],
        "gauges": [
            {"station": gauge.code, "lat": gauge.lat, "lon": gauge.lon, "depth_mm": depth_mm}
            for gauge, depth_mm in zip(storm.network.gauges, storm.depths_mm, strict=True)
        ],
    }


def annual_result(storms: Mapping[int, Storm]) -> dict[str, Any]:
    return {
        "storms": [{"year": year, **_summary(storm)} for year, storm in storms.items()],
        "storm_circles": [
            {"year": year, **_circles(circles)} for year, storm in storms.items() for circles in storm.circles
        ],
    }


def _summary(storm: Storm) -> Row:
    return {
        "time": storm.time,
        "gauges_reporting": storm.reporting.sum(),
        "largest_mm": storm.largest_mm,
        "mean_mm": storm.mean_mm,
        "slope": storm.slope,
        "slope_theory": storm.slope_theory,
    }


def _circles(circles: Circles) -> Row:
    return {
        "radius_km": circles.radius_km,
        "shape": circles.law.shape,
        "rate_per_mm": circles.law.rate_per_mm,
        "area_km2": circles.area_km2,
        "cell_area_km2": circles.cell_area_km2,
        "mean_mm": circles.means_mm.mean(),
        "sd_mm": circles.means_mm.std(ddof=1),
        "gauges_per_circle": circles.gauges.mean(),
        "fewest_gauges": circles.gauges.min(),
        "most_gauges": circles.gauges.max(),
        "ks_distance": circles.ks_distance,
        "ks_limit": circles.ks_limit,
    }


def _histogram(circles: Circles, storm: Storm) -> list[Row]:
    edges_mm = storm.class_edges_mm
    return [
        {
            "radius_km": circles.radius_km,
            "from_mm": low,
            "to_mm": high,
            "share": share,
            "fitted_share": fitted,
        }
        for low, high, share, fitted in zip(
            edges_mm[:-1], edges_mm[1:], *circles.histogram(edges_mm), strict=True
        )
    ]
