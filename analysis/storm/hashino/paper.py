"""Hashino's procedure as published: k from the gauge's storms, F from k, and y_p from the T-year hour."""

from analysis.messages import InputError, Notice
from analysis.storm.design_depths import DesignDepths, GaugeShape
from analysis.storm.hashino.solve import regression_F, storm_for_hour, storm_for_two_depths
from analysis.storm.hashino.storm import Pattern, Scale, Storm
from analysis.storm.request import PaperChoices, StormRequest

UNBIASED_FROM_YEARS = 30


def paper_storm(
    brief: StormRequest, shape: GaugeShape | None, depths: DesignDepths | None
) -> tuple[Storm, str, list[Notice]]:
    """The storm before any climate or areal factor, where its F came from, and warnings."""
    given, pattern = brief.paper, brief.pattern
    _refuse_clashes(given)
    scale, k = _scale_and_k(given, shape, pattern)
    own = {m: fit.depth_mm / brief.climate_factor for m, fit in depths.fitted.items()} if depths else {}
    hourly_mm = given.hourly_mm or own.get(60)
    notices = _bias_notices(brief.return_period)

    ten_minute_mm = given.ten_minute_mm or (None if given.hourly_mm or given.y_p else own.get(10))
    if hourly_mm and ten_minute_mm and given.F is None and given.F_source in ("auto", "ten-minute"):
        try:
            storm = storm_for_two_depths(scale, pattern, k, hourly_mm, ten_minute_mm, given.F_after)
            return storm, "ten-minute", notices
        except InputError as error:
            if given.ten_minute_mm or given.F_source == "ten-minute":
                raise
            notices.append(
                Notice(
                    "ten_minute_depth_unreached",
                    "F comes from Hashino's regression, and not from the gauge's 10-minute depth. {reason}",
                    reason=error.text,
                )
            )

    F, source = _F(given, shape, pattern, k)
    if given.y_p is not None:
        return Storm.of(scale, pattern, k, F, given.y_p, given.F_after), source, notices
    if hourly_mm is None:
        raise InputError("With no station, give the peak y_p or the hourly depth hourly_mm.")
    return storm_for_hour(scale, pattern, k, F, hourly_mm, given.F_after), source, notices


def needs_storm_fit(given: PaperChoices) -> bool:
    return None in (given.u_mm_h, given.sigma_u_mm_h, given.k) or given.F_source == "fitted"


def _refuse_clashes(given: PaperChoices) -> None:
    if given.y_p is not None and (given.hourly_mm or given.ten_minute_mm):
        raise InputError("Give either y_p or the depths that it is solved from, and not both.")
    if given.F is not None and (given.ten_minute_mm or given.F_source != "auto"):
        raise InputError("F is given, so it cannot also come from ten_minute_mm or F_source. Leave one out.")
    if given.ten_minute_mm and given.F_source in ("regression", "fitted"):
        raise InputError("ten_minute_mm settles F, so leave F_source out.")


def _scale_and_k(given: PaperChoices, shape: GaugeShape | None, pattern: Pattern) -> tuple[Scale, float]:
    u, sigma, k = given.u_mm_h, given.sigma_u_mm_h, given.k
    if shape is not None:
        u = shape.scale.u_mm_h if u is None else u
        sigma = shape.scale.sigma_u_mm_h if sigma is None else sigma
        k = shape.k[pattern] if k is None else k
    if u is None or sigma is None or k is None:
        raise InputError(
            "Choose a station, or give the storm's own values. These are missing: {names}.",
            names=[
                name for name, value in (("u_mm_h", u), ("sigma_u_mm_h", sigma), ("k", k)) if value is None
            ],
        )
    return Scale(u, sigma), k


def _F(given: PaperChoices, shape: GaugeShape | None, pattern: Pattern, k: float) -> tuple[float, str]:
    if given.F is not None:
        return given.F, "given"
    if given.F_source == "ten-minute":
        raise InputError(
            "To solve F, both an hourly and a 10-minute depth must be known. Give ten_minute_mm."
        )
    if given.F_source != "fitted":
        return regression_F(pattern, k), "regression"
    if shape is None:
        raise InputError("A fitted F needs a station. Choose one, or give F.")
    return shape.F[pattern], "fitted"


def _bias_notices(return_period: float) -> list[Notice]:
    if return_period >= UNBIASED_FROM_YEARS:
        return []
    return [
        Notice(
            "paper_bias",
            "Under 30 years Hashino's storm is too flat. On gauges in Rio de Janeiro it was a median 32% low "
            "at 15 minutes and 45% high at 6 hours for T = 2, and 21% low and 19% high for T = 10. "
            "With a station, the calibrated method avoids this.",
        )
    ]
