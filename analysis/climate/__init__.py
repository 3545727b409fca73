"""A changing climate: the trend of a network's annual maxima, and scenarios for future design depths."""

from analysis.climate.future import future_depths
from analysis.climate.scenario import PRESETS, Scenario
from analysis.climate.trend import NetworkTrend, StationMaxima, network_trend

__all__ = ["PRESETS", "NetworkTrend", "Scenario", "StationMaxima", "future_depths", "network_trend"]
