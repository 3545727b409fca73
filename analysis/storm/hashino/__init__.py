"""Hashino's storm: its equations, its fit to a gauge's storms, and its calibration to design depths."""

from typing import TYPE_CHECKING

from analysis.lazy_names import load_on_first_use

if TYPE_CHECKING:
    from analysis.storm.hashino.fit import StormFit, fit_storms
    from analysis.storm.hashino.solve import storm_for_hour, storm_for_two_depths
    from analysis.storm.hashino.storm import Scale, Storm

__all__ = ["Scale", "Storm", "StormFit", "fit_storms", "storm_for_hour", "storm_for_two_depths"]

load_on_first_use(globals(), "storm", "solve", "fit")
