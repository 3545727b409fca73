"""The atlas: design depths from a whole network of gauges, at any place."""

from analysis.atlas.estimates import Estimates
from analysis.atlas.fitting import AtlasFit, fit_atlas
from analysis.atlas.grid import Grid, Raster
from analysis.atlas.network import MaximaNetwork
from analysis.atlas.surface import Atlas
from analysis.atlas.validation import Score, validate

__all__ = [
    "Atlas",
    "AtlasFit",
    "Estimates",
    "Grid",
    "MaximaNetwork",
    "Raster",
    "Score",
    "fit_atlas",
    "validate",
]
