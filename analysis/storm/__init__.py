"""Design storms: Hashino's conditional-probability storm, and storms built from a depth-duration curve."""

from typing import TYPE_CHECKING

from analysis.lazy_names import load_on_first_use

if TYPE_CHECKING:
    from analysis.storm.comparison import MethodComparison, compare_storms
    from analysis.storm.design_depths import FittedDepth
    from analysis.storm.direct import gauge_of
    from analysis.storm.hyetograph import Hyetograph
    from analysis.storm.inputs import StormInputs
    from analysis.storm.methods import design_storm
    from analysis.storm.request import DesignStorm, PaperChoices, StormRequest

__all__ = [
    "DesignStorm",
    "FittedDepth",
    "Hyetograph",
    "MethodComparison",
    "PaperChoices",
    "StormInputs",
    "StormRequest",
    "compare_storms",
    "design_storm",
    "gauge_of",
]

load_on_first_use(
    globals(), "hyetograph", "request", "design_depths", "inputs", "methods", "comparison", "direct"
)
