"""Two gauges and a basin in two parts, with weights that can be worked out by hand."""

import json

import numpy as np

from analysis.series import Series, new_year
from rainportal.runs.models import Run
from rainportal.runs.worker import execution
from rainportal.studies.basin_rain import defining
from tests.access.fixtures import group
from tests.analysis.areal.networks import DEGREES_PER_KM, box
from tests.builders import add_station

PARTS = {"upper": (0, 4), "lower": (4, 10)}
"""From west to east in km. W at 1 km and E at 9 km share the basin equally: upper is all W's, and lower a sixth."""
YEARS = range(2001, 2013)


def outline_file(parts=PARTS):
    features = [
        {"type": "Feature", "properties": {"name": n}, "geometry": box(*km)} for n, km in parts.items()
    ]
    return "valley.geojson", json.dumps({"type": "FeatureCollection", "features": features}).encode()


def storms(scale=1.0, years=YEARS):
    """On each 1 June, 24 even hours that hold 72 mm in 2001 and 6 mm more in each later year."""
    start = new_year(years[0])
    series = Series.of(start, 60, np.zeros((new_year(years[-1] + 1) - start) // np.timedelta64(1, "h")))
    for year in years:
        first = series.index_at(np.datetime64(f"{year}-06-01T00:00"))
        series.recorded_mm[first : first + 24] = scale * (3 + (year - 2001) / 4)
    return series


def gauge(code, east_km, series, **details):
    station = add_station(code, series, lat=0.0, lon=east_km * DEGREES_PER_KM, conflict="replace", **details)
    group("north").stations.add(station)
    return station


def gauges(years=YEARS):
    return gauge("W", 1, storms(1.0, years)), gauge("E", 9, storms(0.5, years))


def define(code="R", parts=PARTS, **options):
    """The finished derivation."""
    chosen = defining.BasinOptions(**{"group": "north"} | options)
    run = defining.define(code, parts and outline_file(parts), chosen, "the tests")
    execution.execute(run.pk)
    run = Run.objects.get(pk=run.pk)
    assert run.status == Run.Status.DONE, run.traceback or run.cause
    return run
