"""Rain over areas: Matsubayashi, Takagi and Tonomura's gamma law, and areal reduction factors."""

from typing import TYPE_CHECKING

from analysis.lazy_names import load_on_first_use

if TYPE_CHECKING:
    from analysis.areal.catchment import Catchment
    from analysis.areal.factors import Factor, Factors, catchment_factors, circle_factors
    from analysis.areal.network import Network, NetworkGauge
    from analysis.areal.reduction import reduction_config
    from analysis.areal.storm import Storm, storm_at

__all__ = [
    "Catchment",
    "Factor",
    "Factors",
    "Network",
    "NetworkGauge",
    "Storm",
    "catchment_factors",
    "circle_factors",
    "reduction_config",
    "storm_at",
]

load_on_first_use(globals(), "network", "storm", "reduction", "factors", "catchment")
