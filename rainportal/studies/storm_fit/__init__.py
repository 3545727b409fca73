"""The `storm-fit` study: Hashino's parameters for a station."""

from typing import Any

from analysis.messages import phrase
from analysis.series import Series
from analysis.storm.hashino.fit import StormFit, fit_storms
from analysis.storm.hashino.threshold import ThresholdFit
from rainportal.runs.context import Context
from rainportal.runs.kinds import Fitted, Kind, Outcome
from rainportal.studies.frequency.record import spanned_changes
from rainportal.studies.shared import open_findings
from rainportal.studies.shared.fields import within
from rainportal.studies.storm_fit.page import page
from rainportal.studies.storm_fit.parameters import StormFitParameters


def compute(context: Context, parameters: StormFitParameters) -> Outcome:
    hourly = within(context.gauge.series(60), parameters.years)
    fit = fit_storms(
        hourly,
        u_mm_h=parameters.u_mm_h,
        storms=parameters.storms,
        select=parameters.select,
        daily_mm=parameters.daily_mm,
        min_years=parameters.min_years,
    )
    values = _threshold(fit.threshold) | {"storms": fit.storms}
    for name, pattern in fit.patterns.items():
        values |= {f"k_{name}": pattern.k, f"F_{name}": pattern.F}
    return Outcome(
        values | {"record_years": fit.years} | _tables(fit, hourly),
        [
            *fit.notices,
            *spanned_changes(context.gauge, hourly),
            *open_findings.of_steps(context.gauge, hourly, fit.threshold.scale.u_mm_h),
        ],
        [Fitted(context.gauge, "hashino", values, duration_min=60)],
        rests_on=values,
    )


def basis(context: Context, parameters: StormFitParameters) -> object:
    """The fit takes hundredths of a second, so its own values tell whether new hours have changed it."""
    return compute(context, parameters).rests_on


def _threshold(fit: ThresholdFit) -> dict[str, Any]:
    return {
        "u_mm_h": fit.scale.u_mm_h,
        "sigma_u_mm_h": fit.scale.sigma_u_mm_h,
        "pairs": fit.pairs,
        "alpha": fit.freund.alpha,
        "beta": fit.freund.beta,
        "k_freund": fit.freund.k,
        "rho_sample": fit.sample_rho,
        "rho_model": fit.freund.rho,
        "distance": fit.distance,
    }


def _tables(fit: StormFit, hourly: Series) -> dict[str, Any]:
    thresholds = {one.scale.u_mm_h: one for one in (*fit.candidates, fit.threshold)}
    return {
        "patterns": [
            {
                "pattern": name,
                "k": pattern.k,
                "k_spread": pattern.k_spread,
                "count": len(pattern.sides),
                "F": pattern.F,
                "on_edge": pattern.on_edge,
            }
            for name, pattern in fit.patterns.items()
        ],
        "thresholds": [
            _threshold(one) | {"score": one.score, "chosen": one is fit.threshold}
            for _, one in sorted(thresholds.items())
        ],
        "marginal": [
            {"excess_mm_h": round(excess, 4), "observed": observed, "fitted": fitted}
            for excess, observed, fitted in zip(*fit.threshold.exponential_paper(), strict=True)
        ],
        "sides": [
            {
                "pattern": name,
                "peak_end": hourly.stamp(one.peak),
                "peak_mm": hourly.depth_mm[one.peak],
                "after_peak": one.after_peak,
                "k": one.side.k,
                "F": one.side.F,
                "y_p": one.side.y_p,
                "rms_y": one.rms_y,
                "on_edge": one.on_edge,
            }
            for name, pattern in fit.patterns.items()
            for one in pattern.sides
        ],
    }


KIND = Kind(
    name="storm-fit",
    title=phrase("Storm fit"),
    summary=phrase("How a station's large storms rise and fall, in Hashino's parameters."),
    parameters=StormFitParameters,
    compute=compute,
    page=page,
    main_table="patterns",
    basis=basis,
    version=2,
)
