import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from analysis.basin import StretchedStorm, duration_evidence, stretched_storms
from analysis.basin.design_storms import Check
from analysis.basin.windows import separate_windows
from analysis.messages import InputError, Notice, Text
from analysis.series import DAY_MIN, Flag, Series
from rainportal.gauges.gauge import Gauge
from rainportal.runs.context import Context
from rainportal.runs.depths import PointDepth
from rainportal.runs.files import pack_arrays
from rainportal.runs.kinds import Outcome
from rainportal.runs.models import Run
from rainportal.studies.river_plan.limits import limits_of
from rainportal.studies.river_plan.parameters import PlanParameters
from rainportal.studies.shared import open_findings
from rainportal.studies.shared.fields import within

HYETOGRAPHS = "hyetographs.npz"
"""Its `depth_mm` is storm × area × step, in the order of the result's `storms` and `areas`."""
_FEWEST_STEPS, _MOST_STEPS = 24, 1500
_FEW_STORMS = 5


def compute(context: Context, parameters: PlanParameters) -> Outcome:
    whole, parts = context.gauge, context.parts_of(context.gauge)
    step_min = _step_min(whole, parameters)
    record = whole.series(step_min)
    searched = within(record, parameters.years)
    limits = limits_of(context, parameters, parts, step_min)
    # A part that the gauges never served has no series, and so no storm has its rain.
    records = {
        p.code: p.series(step_min) if p.serves(step_min) else Series.of(record.start, step_min, [])
        for p in parts
    }
    storms = stretched_storms(searched, records, limits.rules)
    factor = limits.climate_factor * limits.scenario_factor
    margins = parameters.lead_min, parameters.tail_min
    hyetographs_mm = np.array(
        [
            [storm.hyetograph(one, *margins, factor).depth_mm for one in (record, *records.values())]
            for storm in storms
        ]
    )
    coarser = whole.series(max(step_min, 60)) if step_min < 60 else record
    evidence = duration_evidence(within(coarser, parameters.years), share=parameters.held_share)
    lag = whole.lag(step_min)
    accepted = np.array([not storm.failed for storm in storms])
    result = {
        "design_mm": limits.rules.design_mm,
        "climate_factor": limits.climate_factor,
        "scenario_factor": limits.scenario_factor,
        "design_with_climate_mm": limits.rules.design_mm * factor,
        "depths_origin": str(limits.origin),
        "step_min": step_min,
        "first_year": searched.years[0],
        "last_year": searched.years[-1],
        "accepted": accepted.sum(),
        "suggested_duration_min": evidence.suggested_min,
        "storms": [_storm_row(number, storm, lag) for number, storm in enumerate(storms, 1)],
        "checks": [
            {"storm": number, **_check_row(check, whole.code)}
            for number, storm in enumerate(storms, 1)
            for check in storm.checks
        ],
        "limits": limits.rows,
        "areas": [
            {"station": area.code, "area_km2": area.holding.basin.area_km2 if area.holding.basin else None}
            for area in (whole, *parts)
        ],
        "durations": [
            {"duration_min": minutes, "storms_held": count}
            | {"median_share": np.median([storm.shares[minutes] for storm in evidence.storms])}
            for minutes, count in evidence.held.items()
        ],
        "large_storms": [
            {
                "start": one.start + lag,
                "end": one.end + lag,
                "length_min": one.length_min,
                "total_mm": one.total_mm,
            }
            | {f"share_{minutes}": share for minutes, share in one.shares.items()}
            for one in evidence.storms
        ],
    }
    notices = [
        *_notices(storms, hyetographs_mm, limits.rules.design_mm),
        *_unseen(searched, storms, limits.rules.design_mm / parameters.max_stretch),
        *limits.notices,
        *open_findings.of_windows(whole, [storm.window for storm in storms if not storm.failed]),
    ]
    return Outcome(result, notices, files={HYETOGRAPHS: pack_arrays({"depth_mm": hyetographs_mm})})


def point_depths(run: Run) -> Iterator[PointDepth]:
    given = run.parameters
    yield PointDepth(
        run.stations[0].pk,
        given["duration_min"],
        given["return_period"],
        run.result["design_with_climate_mm"],
    )


def reason(check: Mapping[str, Any]) -> Text:
    """Why a row of `checks` rejects its storm."""
    if check["ratio"] is None:
        return Text("In space: {code} has missing values.", code=check["station"])
    if check["check"] == "space":
        return Text(
            "In space: {code} gets {ratio:.2f} times its limit.", code=check["station"], ratio=check["ratio"]
        )
    return Text(
        "In time: {duration} minutes hold {ratio:.2f} times their limit.",
        duration=check["duration_min"],
        ratio=check["ratio"],
    )


def _step_min(gauge: Gauge, parameters: PlanParameters) -> int:
    spans = (
        parameters.duration_min,
        parameters.lead_min,
        parameters.tail_min,
        *(parameters.check_durations or ()),
    )
    offered = [step for step in sorted({*gauge.steps, 60, DAY_MIN}) if gauge.serves(step)]
    suited = [
        step for step in offered if math.gcd(*spans) % step == 0 and (step < DAY_MIN or step in gauge.steps)
    ]
    fine = [step for step in suited if parameters.duration_min >= _FEWEST_STEPS * step]
    step_min = parameters.step_min or max(fine, default=min(suited or offered, default=60))
    if uneven := [minutes for minutes in spans if minutes % step_min]:
        raise InputError(
            "A duration of {duration} minutes is not a whole number of the record's {step}-minute steps.",
            duration=uneven[0],
            step=step_min,
        )
    if sum(spans[:3]) > _MOST_STEPS * step_min:
        raise InputError("A storm can have {limit} steps. Take a longer step_min.", limit=_MOST_STEPS)
    return step_min


def _storm_row(number: int, storm: StretchedStorm, lag: np.timedelta64) -> dict[str, Any]:
    failed = [_check_row(check, "") for check in storm.failed]
    return {
        "storm": number,
        "start": storm.window.start + lag,
        "end": storm.window.end + lag,
        "depth_mm": storm.window.total_mm,
        "stretch_factor": storm.stretch_factor,
        "rejected": bool(failed),
        "reason": " ".join(str(reason(check)) for check in failed) or None,
        "largest_ratio": max((check.ratio for check in storm.checks if check.ratio > 0), default=None),
    }


def _check_row(check: Check, whole: str) -> dict[str, Any]:
    return {
        "check": "space" if check.part else "time",
        "station": check.part or whole,
        "duration_min": check.duration_min,
        "depth_mm": check.depth_mm,
        "limit_mm": check.limit_mm,
        "ratio": None if math.isnan(check.ratio) else check.ratio,
        "passed": check.passed,
    }


def _notices(
    storms: Sequence[StretchedStorm], hyetographs_mm: np.ndarray, design_mm: float
) -> Iterator[Notice]:
    accepted = {number: storm for number, storm in enumerate(storms, 1) if not storm.failed}
    if len(accepted) < _FEW_STORMS:
        yield Notice(
            "few_storms",
            "Accepted storms: {count}. So few may not show how the rain can fall. Consider raising max_stretch.",
            count=len(accepted),
        )
    if larger := [number for number, storm in accepted.items() if storm.window.total_mm > design_mm]:
        yield Notice(
            "not_shrunk",
            "These storms are wetter than the design depth, and are not shrunk: {storms}.",
            storms=larger,
        )
    if gaps := [number for number in accepted if np.isnan(hyetographs_mm[number - 1]).any()]:
        yield Notice(
            "margin_missing",
            "The rain before or after these storms has missing values, which SWMM will take as dry: {storms}.",
            storms=gaps,
        )
    doubts = (Flag.SUSPECT, Flag.ESTIMATED, Flag.LOWER_BOUND)
    if doubtful := [
        number for number, storm in accepted.items() if np.isin(storm.window.flags, doubts).any()
    ]:
        yield Notice(
            "storm_suspect",
            "These storms hold values that are suspect, estimated or lower bounds: {storms}.",
            storms=doubtful,
        )


def _unseen(record: Series, storms: Sequence[StretchedStorm], least_mm: float) -> Iterator[Notice]:
    """The worst storms break gauges, so say which large ones a gap has kept out or cut short."""
    filled = Series.of(
        record.start, record.step_min, np.where(record.holes, 0, np.nan_to_num(record.recorded_mm))
    )
    lost = []
    for window in separate_windows(filled, len(storms[0].window) * record.step_min):
        if window.total_mm < least_mm:
            break
        same = (s for s in storms if s.window.start < window.end and window.start < s.window.end)
        has_gap = np.isnan(record.window(window.start, window.end).depth_mm).any()
        if has_gap and not any(storm.window.total_mm >= 0.95 * window.total_mm for storm in same):
            lost.append(window.end.astype("M8[D]"))
    if lost:
        yield Notice(
            "storms_with_gaps",
            "Large storms with missing values are left out or cut short. They end on: {dates}.",
            dates=lost[:20],
        )
