"""A design storm as a run's result."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.frequency.notices import climate_notice
from analysis.messages import Notice, phrase
from analysis.storm.cross_check import against_bell
from analysis.storm.hashino.short_formula import short_formulas
from analysis.storm.hashino.storm import Storm
from analysis.storm.hyetograph import Hyetograph
from analysis.storm.request import DesignStorm, StormRequest
from rainportal.studies.design_storm.site import StormSite

Row = dict[str, Any]

TRUST = {
    "own": phrase("Depths under an hour are the station's own, and as sure as its frequency fit."),
    "formula": phrase("Depths under an hour are those of the published formula."),
    "own-ratios": phrase(
        "Depths under an hour are the hourly depth times the station's own ratios, from a fine record that "
        "is too short for a fit. With so few years, a single storm can sway them."
    ),
    "neighbours": phrase(
        "Depths under an hour are the hourly depth times the mean ratios at neighbouring gauges. In Rio de "
        "Janeiro that was off by a median 4 to 6% at 15 minutes. Across a change of climate, expect more."
    ),
    "predicted": phrase(
        "Depths under an hour are the hourly depth times ratios that are predicted from the longer durations. At "
        "15 minutes that was off by a median 3 to 5% in three networks, and 10% low at a Danish gauge."
    ),
    "paper": phrase(
        "Depths under an hour come from Hashino's central storm, and from no measurement. At 15 minutes that "
        "was off by a median 8 to 13% in Rio de Janeiro, and 50% low at a Danish gauge."
    ),
}
CORRECTIONS = {
    3: phrase(
        "A central peak was split between two steps, and tables claimed depths that the steps did not hold. "
        "Areal reduction ignored the choice of months, and took a gauge far outside its catchment."
    )
}
_CURVE_POINTS = 60


def result_of(method: str, brief: StormRequest, design: DesignStorm, site: StormSite | None) -> Row:
    # An observed storm is not meant to follow the design depths, so it has no misfit.
    observed = design.observed
    worst = None if observed else design.worst
    return {
        "method": method,
        "return_period": None if brief.paper.y_p or brief.paper.hourly_mm else brief.return_period,
        "duration_min": brief.duration_min,
        **totals(design.hyetograph),
        "climate_factor": brief.climate_factor,
        "areal_factor": brief.areal_factor,
        **_shape(design.storm),
        "F_source": design.F_source,
        "peak_position": design.peak_position,
        "misfit": worst.misfit if worst else None,
        "misfit_duration_min": worst.duration_min if worst else None,
        "stretch_factor": design.stretch_factor,
        "observed_start": observed.start if observed else None,
        "observed_end": observed.end if observed else None,
        "observed_mm": observed.total_mm if observed else None,
        **short_source(design if method != "paper" else None, site),
        "hyetograph": [row | {"climate_factor": brief.climate_factor} for row in blocks(design.hyetograph)],
        "intensity": [
            _point(design, minutes)
            | {"climate_factor": brief.climate_factor}
            | {"in_hyetograph": design.hyetograph.resolves(minutes, brief.duration_min)}
            for minutes in design.durations_min
        ],
        "curve": [_point(design, minutes) for minutes in _curve_durations(design, brief)],
        "depths": list(_depths(design, brief)),
        "cross_check": against_bell(design),
        "short_formula": list(_formulas(design.storm)) if design.storm else [],
    }


def totals(hyetograph: Hyetograph) -> Row:
    return {
        "step_min": hyetograph.step_min,
        "total_mm": hyetograph.total_mm,
        "peak_mm_h": hyetograph.depth_mm.max() * 60 / hyetograph.step_min,
    }


def blocks(hyetograph: Hyetograph) -> list[Row]:
    step_min, depths_mm = hyetograph.step_min, hyetograph.depth_mm
    return [
        {
            "start_min": start_min,
            "depth_mm": depth_mm,
            "intensity_mm_h": depth_mm * 60 / step_min,
            "cumulative_mm": cumulative_mm,
        }
        for start_min, depth_mm, cumulative_mm in zip(
            hyetograph.start_min, depths_mm, depths_mm.cumsum(), strict=True
        )
    ]


def short_source(design: DesignStorm | None, site: StormSite | None) -> Row:
    depths = design.depths if design else None
    source = depths.short_source if depths else None
    note = TRUST[source] if source else None
    if source == "own" and site and site.nearby.pool:
        source, note = site.nearby.pool.name, site.nearby.pool.short_depths_note
    return {
        "short_source": source,
        "short_source_note": note,
        "neighbours": site.nearby.rows(depths.neighbours) if site and depths else [],
    }


def factor_notices(brief: StormRequest) -> Iterator[Notice]:
    if brief.climate_factor != 1:
        yield climate_notice(brief.climate_factor)
    if brief.areal_factor != 1:
        yield Notice(
            "areal_factor",
            "Depths are means over an area: those at the gauge times {factor:.3g}.",
            factor=brief.areal_factor,
        )


def _shape(storm: Storm | None) -> Row:
    """With no station and these values, the published method gives the very same storm."""
    if storm is None:
        return dict.fromkeys(("pattern", "u_mm_h", "sigma_u_mm_h", "k", "F", "F_after", "y_p"))
    return {
        "pattern": storm.pattern,
        "u_mm_h": storm.scale.u_mm_h,
        "sigma_u_mm_h": storm.scale.sigma_u_mm_h,
        "k": storm.before.k,
        "F": storm.before.F,
        "F_after": storm.after.F if storm.after else None,
        "y_p": storm.before.y_p,
    }


def _point(design: DesignStorm, duration_min: float) -> Row:
    depth_mm = design.depth_mm(duration_min)
    return {
        "duration_min": duration_min,
        "intensity_mm_h": depth_mm * 60 / duration_min,
        "depth_mm": depth_mm,
    }


def _curve_durations(design: DesignStorm, brief: StormRequest) -> list[float]:
    shortest = (
        design.observed.step_min if design.observed else 5 if design.storm else design.hyetograph.step_min
    )
    shortest = min(shortest, *design.durations_min)
    return np.unique(np.geomspace(shortest, brief.longest_min, _CURVE_POINTS).round(2)).tolist()


def _depths(design: DesignStorm, brief: StormRequest) -> Iterator[Row]:
    fitted = design.depths.fitted if design.depths else {}
    for row in design.reached:
        limits = fitted[row.duration_min].limits_mm if row.duration_min in fitted else None
        yield {
            "duration_min": row.duration_min,
            "design_mm": row.design_mm,
            "lower_mm": limits[0] * brief.areal_factor if limits else None,
            "upper_mm": limits[1] * brief.areal_factor if limits else None,
            "measured": row.duration_min in fitted,
            "storm_mm": row.storm_mm,
            "misfit": row.misfit,
            "return_period": row.return_period,
        }


def _formulas(storm: Storm) -> Iterator[Row]:
    for formula in short_formulas(storm):
        yield {
            "from_min": 60 * formula.from_h,
            "to_min": 60 * formula.to_h,
            **{name: getattr(formula, name) for name in ("a", "b", "c", "m", "r1", "largest_error")},
        }
