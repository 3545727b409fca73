"""The five ways to a design storm, with one signature."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import Flag, Floats, Series
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.design_depths import (
    TOKUSHIMA,
    DesignDepths,
    GaugeShape,
    as_given,
    completed,
    following,
    implied_means,
    required_shape,
)
from analysis.storm.hashino.calibrate import calibrate
from analysis.storm.hashino.paper import needs_storm_fit, paper_storm
from analysis.storm.hashino.solve import check_peak, refuse_beyond_records
from analysis.storm.hashino.storm import Storm
from analysis.storm.hyetograph import Hyetograph
from analysis.storm.inputs import StormInputs, shortest_needed_min
from analysis.storm.nested import alternating_block, chicago, chicago_position
from analysis.storm.notices import beyond_six_hours, dry_steps, misfit, split_peak, stretch, uneven_steps
from analysis.storm.observed import in_steps
from analysis.storm.request import DEFAULT_STEP_MIN, DesignStorm, StormRequest, compare


def design_storm(method: str, inputs: StormInputs, request: StormRequest) -> DesignStorm:
    """Build a design storm from T-year depths.

    With P(t) the design depth in mm of t minutes, and D the storm's duration, the methods are:

    - `calibrated`: Hashino's storm, with k, F and y_p fitted by least squares to ln P(t). It holds P(60).
    - `paper`: Hashino's storm as published, from the gauge's storm fit and P(60).
    - `alternating-block`: blocks of P(iΔt) − P((i − 1)Δt), placed in turn on each side of the peak.
    - `chicago`: Keifer and Chu's storm, in which the window of t minutes around the peak holds P(t).
    - `observed`: a recorded storm, multiplied by P(D) over its total.

    Args:
        method: One of the names above.
        inputs: The depths, and what else the method reads.
        request: The storm's duration, step and pattern.

    Returns:
        The rain of each step in mm, its comparison with the design depths, and warnings.

    Raises:
        InputError: The method is unknown, the depths do not reach the storm's duration, or the method lacks
            a storm fit or an observed storm.
    """
    if method not in STORM_METHODS:
        raise InputError("“{given}” is none of {choices}.", given=method, choices=list(STORM_METHODS))
    return STORM_METHODS[method](inputs, request)


def published_storm(inputs: StormInputs | None, request: StormRequest) -> DesignStorm:
    """With no inputs, the request gives all of Hashino's parameters."""
    shape = depths = None
    if inputs is not None:
        given = request.paper
        if inputs.scenario and (given.y_p or given.hourly_mm or given.ten_minute_mm):
            raise InputError(
                "A scenario cannot change a storm whose peak or depths are given. Leave one out."
            )
        depths = following(as_given(inputs.depths, request.return_period), inputs.by_minute)
        shape = required_shape(inputs.shape) if needs_storm_fit(request.paper) else None
    storm, F_source, notices = paper_storm(request, shape, depths)
    notices += check_peak(storm)
    storm = storm.scaled(request.climate_factor * request.areal_factor)
    design = _of_hashino(storm, request, depths and depths.scaled(request.areal_factor))
    return replace(design, F_source=F_source, notices=(*notices, *design.notices, *misfit(design)))


def calibrated_storm(inputs: StormInputs, request: StormRequest) -> DesignStorm:
    depths = _depths("calibrated", inputs, request)
    # Only the ratio of u to σ_u survives the calibration, and k, F and y_p make up for a borrowed one.
    scale = inputs.shape.scale if isinstance(inputs.shape, GaugeShape) else TOKUSHIMA
    # Predicted depths are already unsure, so the shape must not add a shortfall, which is the unsafe side.
    hold_short = depths.short_source == "predicted"
    storm = calibrate(scale, request.pattern, depths.curve.up_to(max(request.longest_min, 60)), hold_short)
    refuse_beyond_records(storm)
    design = _of_hashino(storm, request, depths)
    return replace(design, notices=(*design.notices, *misfit(design)))


def block_storm(inputs: StormInputs, request: StormRequest) -> DesignStorm:
    return _nested(_depths("alternating-block", inputs, request), inputs.daily, request, alternating_block)


def chicago_storm(inputs: StormInputs, request: StormRequest) -> DesignStorm:
    step_min = request.default_step_min(inputs.daily)
    position = chicago_position(request.peak_position, request.duration_min, step_min)
    depths = _depths("chicago", inputs, request)
    design = _nested(depths, inputs.daily, replace(request, peak_position=position), chicago)
    return replace(design, notices=(*design.notices, *misfit(design)))


def stretched_storm(inputs: StormInputs, request: StormRequest) -> DesignStorm:
    """An observed storm, multiplied so that its total is the design depth of its duration."""
    window = inputs.observed
    if window is None:
        raise InputError("The method {method} needs a station.", method="observed")
    depths = _depths("observed", inputs, request)
    factor = float(depths.curve.depth_mm(request.duration_min)) / window.total_mm
    as_recorded = Hyetograph(window.step_min, window.depth_mm * factor)
    step_min = request.step_min or window.step_min
    hyetograph = in_steps(window, step_min).scaled(factor)
    depth_mm = _as_exported(hyetograph, as_recorded.wettest_mm, request)
    durations = request.table_durations(max(window.step_min, 0 if request.as_first_released else step_min))
    inside = [m for m in _compared_durations(depths, request) if m >= window.step_min]
    reached = compare(depths, depth_mm, inside)
    notices = [
        *depths.notices,
        *stretch(factor, reached, request.return_period),
        *_record_notices(window, min(step_min, *durations)),
        *uneven_steps(request.duration_min, step_min),
    ]
    design = DesignStorm(hyetograph, depth_mm, durations, depths, reached, tuple(notices))
    return replace(design, observed=window, stretch_factor=factor)


STORM_METHODS: dict[str, Callable[[StormInputs, StormRequest], DesignStorm]] = {
    "calibrated": calibrated_storm,
    "paper": published_storm,
    "alternating-block": block_storm,
    "chicago": chicago_storm,
    "observed": stretched_storm,
}


def _depths(method: str, inputs: StormInputs, request: StormRequest) -> DesignDepths:
    return completed(
        following(as_given(inputs.depths, request.return_period), inputs.by_minute),
        shortest_needed_min(method, request, inputs.daily, inputs.observed),
        request.longest_min,
        inputs.own_ratios,
        inputs.neighbours,
        inputs.shape,
        inputs.scenario,
        None
        if request.as_first_released
        else inputs.means_mm or implied_means(inputs.depths, request.return_period),
    ).scaled(request.areal_factor)


def _as_exported(
    hyetograph: Hyetograph, curve_mm: Callable[[float], float | Floats], request: StormRequest
) -> Callable[[float], float]:
    def depth_mm(minutes: float) -> float:
        in_steps = hyetograph.resolves(minutes, request.duration_min) and not request.as_first_released
        return hyetograph.wettest_mm(minutes) if in_steps else float(curve_mm(minutes))

    return depth_mm


def _of_hashino(storm: Storm, request: StormRequest, depths: DesignDepths | None) -> DesignStorm:
    step_min = request.step_min or min(DEFAULT_STEP_MIN, request.duration_min)
    arrange = storm.hyetograph if request.as_first_released else storm.nested_hyetograph
    hyetograph = arrange(request.duration_min, step_min)
    depth_mm = _as_exported(hyetograph, storm.depth_mm, request)
    durations = request.table_durations(0 if request.as_first_released else step_min)
    notices = (
        *(depths.notices if depths else ()),
        *beyond_six_hours(request.longest_min),
        *split_peak(storm, hyetograph),
        *uneven_steps(request.duration_min, hyetograph.step_min),
    )
    reached = compare(depths, depth_mm, _compared_durations(depths, request)) if depths else ()
    return DesignStorm(hyetograph, depth_mm, durations, depths, reached, notices, storm)


def _nested(
    depths: DesignDepths,
    daily: bool,
    request: StormRequest,
    arrange: Callable[[DepthCurve, int, int, float], Hyetograph],
) -> DesignStorm:
    step_min = request.default_step_min(daily)
    hyetograph = arrange(depths.curve, request.duration_min, step_min, request.peak_position)
    in_steps = [
        m for m in _compared_durations(depths, request) if m % step_min == 0 and m < request.duration_min
    ]
    return DesignStorm(
        hyetograph,
        _as_exported(hyetograph, depths.curve.depth_mm, request),
        request.table_durations(step_min),
        depths,
        compare(depths, hyetograph.wettest_mm, [*in_steps, request.duration_min]),
        (
            *depths.notices,
            *uneven_steps(request.duration_min, step_min),
            *dry_steps(hyetograph, depths.curve),
        ),
        peak_position=request.peak_position,
    )


def _compared_durations(depths: DesignDepths, request: StormRequest) -> list[int]:
    """Those at which a depth is known, and the storm's own."""
    known = [int(minutes) for minutes in depths.curve.durations_min]
    inside = [minutes for minutes in known if minutes < request.duration_min]
    return [*inside, request.duration_min] if known[0] <= request.duration_min <= known[-1] else inside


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
