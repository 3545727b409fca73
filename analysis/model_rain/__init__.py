"""Murota and Hashino's model rainfall: when the days that move sediment come, and how large they are."""

from analysis.model_rain.fit import fit_model
from analysis.model_rain.model import RainModel
from analysis.model_rain.seasons import seasons_starting
from analysis.model_rain.simulate import Chunk
from analysis.model_rain.simulate import simulate as simulate_years

__all__ = ["Chunk", "RainModel", "fit_model", "seasons_starting", "simulate_years"]
