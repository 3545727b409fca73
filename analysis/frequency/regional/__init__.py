"""Regional frequency analysis by the index-flood method of Hosking and Wallis (1997)."""

from analysis.frequency.regional.growth import GROWTH_FAMILIES
from analysis.frequency.regional.pooling import RegionalAnalysis, analyse_region

__all__ = ["GROWTH_FAMILIES", "RegionalAnalysis", "analyse_region"]
