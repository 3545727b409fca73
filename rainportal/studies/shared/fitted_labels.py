"""The words for the names under which distributions and their fitted values are stored."""

from django.utils.translation import gettext

from analysis.frequency import FAMILIES
from analysis.frequency.regional import GROWTH_FAMILIES
from analysis.messages import phrase

_MODELS = {"hashino": phrase("Hashino's storm model"), "kibble-gamma": phrase("Kibble's bivariate gamma")}
_VALUES = {
    "model": phrase("Distribution"),
    "location_mm": phrase("Location (mm)"),
    "scale_mm": phrase("Scale (mm)"),
    "shape": phrase("Shape"),
    "shape_hosking": phrase("Shape"),
    "lower_bound_mm": phrase("Lower bound (mm)"),
    "log_mean": phrase("Log mean"),
    "log_sd": phrase("Log SD"),
    "log_skew": phrase("Log skew"),
    "b_per_mm": phrase("b (1/mm)"),
    "threshold_mm": phrase("Threshold (mm)"),
    "peaks_per_year": phrase("Peaks per year"),
    "dry_share": phrase("Share of dry years"),
    "years": phrase("Years used"),
    "slsc": phrase("SLSC"),
    "climate_factor": phrase("Climate factor"),
    "scenario": phrase("Climate scenario"),
    "index_mm": phrase("Mean (mm)"),
    "l_cv": phrase("L-CV"),
    "mean_error": phrase("Error of ln mean"),
    "l_cv_error": phrase("Error of ln L-CV"),
    "skew_error": phrase("Error of L-skewness"),
    "skew": phrase("Skew"),
    "stations": phrase("Stations in the region"),
    "rho": phrase("Correlation ρ"),
    "u_mm_h": phrase("Threshold u (mm/h)"),
    "sigma_u_mm_h": phrase("Spread σu (mm/h)"),
    "storms": phrase("Storms"),
    "pairs": phrase("Pairs of hours"),
    "alpha": phrase("α (h/mm)"),
    "beta": phrase("β (h/mm)"),
    "k_freund": phrase("Freund's k"),
    "rho_sample": phrase("Sample ρ"),
    "rho_model": phrase("Model ρ"),
    "distance": phrase("Largest gap of the marginal"),
    "k_backward": phrase("Mean k, peak at the end"),
    "k_central": phrase("Mean k, peak in the middle"),
    "F_backward": phrase("Mean F, peak at the end"),
    "F_central": phrase("Mean F, peak in the middle"),
    "mean": phrase("Rain days"),
    "variance": phrase("Variance"),
    "gaps": phrase("Gaps"),
    "gap_mean_days": phrase("Mean gap (days)"),
    "b_mm": phrase("b (mm)"),
}


def value_label(name: str) -> str:
    return gettext(_VALUES[name]) if name in _VALUES else name


def model_label(model: str) -> str:
    """Of a parameter set's model."""
    if model == "atlas-gev":
        return gettext("Atlas")
    if model == "formula":
        return gettext("Intensity formula")
    if model in _MODELS:
        return gettext(_MODELS[model])
    if model.startswith("model-rain "):
        return gettext("Season %(days)s") % {"days": model.removeprefix("model-rain ").replace("/", " – ")}
    family = FAMILIES.get(model) or GROWTH_FAMILIES.get(model.removeprefix("regional-"))
    return gettext(family.label) if family else model


def abbreviation(distribution: str) -> str:
    """For a legend or a column's heading."""
    if distribution in ("gumbel", "exponential", "iwai", "thomas", "hazen"):
        return model_label(distribution)
    return {"sqrtet": "SQRT-ET", "joint": "GEV (joint)"}.get(distribution, distribution.upper())
