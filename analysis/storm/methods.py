"""The five ways to a design storm for a gauge, with one signature."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN, Flag, Series
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.gauge import TOKUSHIMA, DesignDepths, StormGauge, design_depths, own_depths
from analysis.storm.hashino.calibrate import calibrate
from analysis.storm.hashino.paper import needs_storm_fit, paper_storm
from analysis.storm.hashino.solve import check_peak, refuse_beyond_records
from analysis.storm.hashino.storm import Storm
from analysis.storm.hyetograph import Hyetograph
from analysis.storm.nested import alternating_block, chicago, chicago_position
from analysis.storm.notices import beyond_six_hours, misfit, split_peak, stretch, uneven_steps
from analysis.storm.observed import in_steps, wettest_window
from analysis.storm.request import DEFAULT_STEP_MIN, DesignStorm, StormRequest, compare


def by_paper(gauge: StormGauge | None, brief: StormRequest) -> DesignStorm:
    shape = depths = None
    if gauge is not None:
        depths = own_depths(gauge, brief.return_period, DEFAULT_STEP_MIN, brief.longest_min)
        shape = gauge.shape() if needs_storm_fit(brief.paper) else None
    storm, F_source, notices = paper_storm(brief, shape, depths)
    notices += check_peak(storm)
    storm = storm.scaled(brief.climate_factor * brief.areal_factor)
    design = _of_hashino(storm, brief, depths and depths.scaled(brief.areal_factor))
    return replace(design, F_source=F_source, notices=(*notices, *design.notices, *misfit(design)))


def by_calibration(gauge: StormGauge, brief: StormRequest) -> DesignStorm:
    shortest_min = min((brief.step_min or DEFAULT_STEP_MIN, *brief.durations_min, DEFAULT_STEP_MIN))
    depths = _depths(gauge, brief, shortest_min)
    try:
        scale = gauge.shape().scale
    except InputError:
        # Only the ratio of u to σ_u survives the calibration, and k, F and y_p make up for it.
        scale = TOKUSHIMA
    storm = calibrate(scale, brief.pattern, depths.curve.up_to(max(brief.longest_min, 60)))
    refuse_beyond_records(storm)
    design = _of_hashino(storm, brief, depths)
    return replace(design, notices=(*design.notices, *misfit(design)))


def by_alternating_blocks(gauge: StormGauge, brief: StormRequest) -> DesignStorm:
    return _nested(gauge, brief, alternating_block)


def by_chicago(gauge: StormGauge, brief: StormRequest) -> DesignStorm:
    position = chicago_position(brief.peak_position, brief.duration_min, _step_min(gauge, brief))
    return _nested(gauge, replace(brief, peak_position=position), chicago)


def by_stretching(gauge: StormGauge, brief: StormRequest) -> DesignStorm:
    """An observed storm, multiplied so that its total is the design depth of its duration."""
    if _step_min(gauge, brief) < DAY_MIN and not gauge.sources.gives(60):
        own_depths(gauge, brief.return_period, 60, 60)  # refuses a daily gauge, and says what it can serve
    window = observed_storm(gauge, brief)
    depths = _depths(gauge, brief, window.step_min if window.step_min >= 60 else max(window.step_min, 10))
    factor = float(depths.curve.depth_mm(brief.duration_min)) / window.total_mm
    as_recorded = Hyetograph(window.step_min, window.depth_mm * factor)
    durations = brief.table_durations(window.step_min)
    inside = [m for m in _compared_durations(depths, brief) if m >= window.step_min]
    reached = compare(depths, as_recorded.wettest_mm, inside)
    step_min = brief.step_min or window.step_min
    notices = [
        *depths.notices,
        *stretch(factor, reached, brief.return_period),
        *_record_notices(window, min(step_min, *durations)),
        *uneven_steps(brief.duration_min, step_min),
    ]
    hyetograph = in_steps(window, step_min).scaled(factor)
    design = DesignStorm(hyetograph, as_recorded.wettest_mm, durations, depths, reached, tuple(notices))
    return replace(design, observed=window, stretch_factor=factor)


def observed_storm(gauge: StormGauge, brief: StormRequest) -> Series:
    """A storm that is named by its date may lie outside the years that are fitted."""
    records, years = gauge.sources.series, gauge.rules.years
    if brief.storm_date:
        return wettest_window(records, brief.duration_min, np.datetime64(brief.storm_date, "D"))
    return wettest_window([one.in_years(*years) if years else one for one in records], brief.duration_min)


METHODS: dict[str, Callable[[StormGauge, StormRequest], DesignStorm]] = {
    "calibrated": by_calibration,
    "paper": by_paper,
    "alternating-block": by_alternating_blocks,
    "chicago": by_chicago,
    "observed": by_stretching,
}


def _depths(gauge: StormGauge, brief: StormRequest, shortest_min: int) -> DesignDepths:
    return design_depths(gauge, brief.return_period, shortest_min, brief.longest_min).scaled(
        brief.areal_factor
    )


def _step_min(gauge: StormGauge, brief: StormRequest) -> int:
    in_days = brief.duration_min % DAY_MIN == 0 and not gauge.sources.gives(60)
    return brief.step_min or (DAY_MIN if in_days else min(DEFAULT_STEP_MIN, brief.duration_min))


def _of_hashino(storm: Storm, brief: StormRequest, depths: DesignDepths | None) -> DesignStorm:
    def depth_mm(duration_min: float) -> float:
        return float(storm.depth_mm(duration_min))

    hyetograph = storm.hyetograph(
        brief.duration_min, brief.step_min or min(DEFAULT_STEP_MIN, brief.duration_min)
    )
    notices = (
        *(depths.notices if depths else ()),
        *beyond_six_hours(brief.longest_min),
        *split_peak(storm, hyetograph),
        *uneven_steps(brief.duration_min, hyetograph.step_min),
    )
    reached = compare(depths, depth_mm, _compared_durations(depths, brief)) if depths else ()
    return DesignStorm(hyetograph, depth_mm, brief.table_durations(0), depths, reached, notices, storm)


def _nested(
    gauge: StormGauge, brief: StormRequest, arrange: Callable[[DepthCurve, int, int, float], Hyetograph]
) -> DesignStorm:
    step_min = _step_min(gauge, brief)
    depths = _depths(gauge, brief, min((step_min, *brief.durations_min)))
    hyetograph = arrange(depths.curve, brief.duration_min, step_min, brief.peak_position)
    in_steps = [m for m in _compared_durations(depths, brief) if m % step_min == 0 and m < brief.duration_min]
    return DesignStorm(
        hyetograph,
        lambda duration_min: float(depths.curve.depth_mm(duration_min)),
        brief.table_durations(step_min),
        depths,
        compare(depths, hyetograph.wettest_mm, [*in_steps, brief.duration_min]),
        (*depths.notices, *uneven_steps(brief.duration_min, step_min)),
        peak_position=brief.peak_position,
    )


def _compared_durations(depths: DesignDepths, brief: StormRequest) -> list[int]:
    """Those at which a depth is known, and the storm's own."""
    known = [int(minutes) for minutes in depths.curve.durations_min]
    inside = [minutes for minutes in known if minutes < brief.duration_min]
    return [*inside, brief.duration_min] if known[0] <= brief.duration_min <= known[-1] else inside


def _record_notices(window: Series, shortest_min: int) -> list[Notice]:
    notices = []
    if shortest_min < window.step_min:
        notices.append(
            Notice(
                "coarse_record",
                "The storm was recorded in steps of {step} minutes, and its rain is spread evenly inside "
                "each. Depths for shorter times are too low.",
                step=window.step_min,
            )
        )
    if np.isin(window.flags, (Flag.SUSPECT, Flag.ESTIMATED, Flag.LOWER_BOUND)).any():
        notices.append(
            Notice(
                "suspect_storm",
                "The observed storm holds values that are suspect, estimated or lower bounds.",
            )
        )
    return notices
