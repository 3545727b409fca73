"""A basin's rain from the gauges around it, and the observed storms that a river plan is built on."""

from typing import TYPE_CHECKING

from analysis.lazy_names import load_on_first_use

if TYPE_CHECKING:
    from analysis.basin.design_storms import PlanRules, StretchedStorm, stretched_storms
    from analysis.basin.duration import DurationEvidence, duration_evidence
    from analysis.basin.outline import BasinOutline
    from analysis.basin.rain import BasinGauges

__all__ = [
    "BasinGauges",
    "BasinOutline",
    "DurationEvidence",
    "PlanRules",
    "StretchedStorm",
    "duration_evidence",
    "stretched_storms",
]

load_on_first_use(globals(), "duration", "design_storms", "outline", "rain")
