"""A made-up basin in the sample network, with a river plan to look at."""

import shapely

from rainportal.formats.geo.shapes import Shape, write_geojson
from rainportal.gauges import stations
from rainportal.runs import queue
from rainportal.runs.models import Run
from rainportal.studies.basin_rain import defining
from rainportal.studies.shared.sample_network import GROUP

CODE = "sample-river"
_UPPER_BORDER = [(137.215, 35.252), (137.262, 35.238), (137.331, 35.247)]
_LOWER_BORDER = [(137.196, 35.203), (137.251, 35.191), (137.318, 35.196)]
_PARTS = {
    "upper": [*_UPPER_BORDER, (137.342, 35.291), (137.309, 35.327), (137.258, 35.316), (137.207, 35.286)],
    "middle": [*_LOWER_BORDER, *reversed(_UPPER_BORDER)],
    "lower": [(137.203, 35.166), (137.258, 35.138), (137.301, 35.157), *reversed(_LOWER_BORDER)],
}


def load(author: str) -> list[Run]:
    """Make it unless it is there, and queue its rain and its plan. The sample network must be loaded."""
    if stations.match_code(CODE):
        return []
    outline = write_geojson(Shape(name, shapely.Polygon(corners)) for name, corners in _PARTS.items())
    options = defining.BasinOptions(name="Sample River (synthetic)", group=GROUP)
    derivation = defining.define(CODE, (f"{CODE}.geojson", outline), options, author, analyse=True)
    plan = {"return_period": 50, "distribution": "gumbel"}
    return [derivation, *queue.submit("river-plan", derivation.stations, plan, author)]
