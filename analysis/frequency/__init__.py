"""Frequency analysis: annual maxima or peaks, fitted distributions, and T-year depths with their limits."""

from analysis.frequency.config import FrequencyConfig, YearRules, weiss_factor
from analysis.frequency.consistency import consistent_return_period, make_consistent
from analysis.frequency.distributions import (
    ANNUAL_FAMILIES,
    FAMILIES,
    DepthModel,
    Distribution,
    Gev,
    Gumbel,
    rebuild,
)
from analysis.frequency.fitting import DurationFit
from analysis.frequency.limits import Bootstrap, depth_limits
from analysis.frequency.lmoments import LMoments
from analysis.frequency.pipeline import FrequencyAnalysis, analyse
from analysis.frequency.rarity import Rarity, ReferenceFits, rate_storm
from analysis.frequency.samples.maxima import AnnualMaxima, Sources, annual_maxima, usable_maxima
from analysis.frequency.samples.years import YearMaximum
from analysis.frequency.table import DepthTable

__all__ = [
    "ANNUAL_FAMILIES",
    "FAMILIES",
    "AnnualMaxima",
    "Bootstrap",
    "DepthModel",
    "DepthTable",
    "Distribution",
    "DurationFit",
    "FrequencyAnalysis",
    "FrequencyConfig",
    "Gev",
    "Gumbel",
    "LMoments",
    "Rarity",
    "ReferenceFits",
    "Sources",
    "YearMaximum",
    "YearRules",
    "analyse",
    "annual_maxima",
    "consistent_return_period",
    "depth_limits",
    "make_consistent",
    "rate_storm",
    "rebuild",
    "usable_maxima",
    "weiss_factor",
]
