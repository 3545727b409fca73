"""The families of distributions, by name."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from analysis.frequency.distributions.base import AnnualDistribution, DepthModel, Distribution
from analysis.frequency.distributions.dry_years import WithDryYears
from analysis.frequency.distributions.extreme import Gev, Gumbel
from analysis.frequency.distributions.joint import JointGev
from analysis.frequency.distributions.logarithmic import LogNormal2, LogNormal3, LogPearson3
from analysis.frequency.distributions.pareto import Exponential, GeneralisedPareto, PeakDistribution
from analysis.frequency.distributions.sqrtet import SqrtEt
from analysis.frequency.distributions.traditional import Hazen, Iwai, Thomas

__all__ = [
    "ANNUAL_FAMILIES",
    "FAMILIES",
    "PEAK_FAMILIES",
    "TRADITIONAL_FAMILIES",
    "DepthModel",
    "Distribution",
    "Gev",
    "Gumbel",
    "PeakDistribution",
    "rebuild",
]

ANNUAL_FAMILIES: dict[str, type[AnnualDistribution]] = {
    "gumbel": Gumbel,
    "gev": Gev,
    "sqrtet": SqrtEt,
    "lp3": LogPearson3,
    "ln3": LogNormal3,
    "ln2": LogNormal2,
}
TRADITIONAL_FAMILIES: dict[str, type[AnnualDistribution]] = {"iwai": Iwai, "thomas": Thomas, "hazen": Hazen}
"""Also for annual maxima, but `auto` tries them only where `candidates` names them."""
PEAK_FAMILIES: dict[str, type[PeakDistribution]] = {"gpd": GeneralisedPareto, "exponential": Exponential}
FAMILIES: dict[str, type[Distribution]] = {
    **ANNUAL_FAMILIES,
    **TRADITIONAL_FAMILIES,
    "joint": JointGev,
    **PEAK_FAMILIES,
}


def rebuild(fit: Mapping[str, Any]) -> Distribution:
    """Make the distribution of a stored fit.

    Args:
        fit: A row of a `frequency` run's `fits`: the family's name under `distribution`, and its parameters.

    Returns:
        The distribution of the annual maximum in mm.

    Raises:
        KeyError: The family is unknown, or a parameter is missing.
    """
    family = FAMILIES[fit["distribution"]]
    fitted = family(**{field.name: fit[field.name] for field in fields(family)})
    return WithDryYears(fitted, fit["dry_share"]) if fit.get("dry_share") else fitted
