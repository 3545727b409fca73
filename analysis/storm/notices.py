"""What a user must know before building to a design storm."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from analysis.messages import Notice, Text
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hashino.storm import VALID_TO_MIN, Storm
from analysis.storm.hyetograph import Hyetograph
from analysis.storm.request import DesignStorm, WindowDepth

LARGE_MISFIT = 0.10
LARGEST_STRETCH = 2.0
FAR_RARER = 5.0
"""A window whose return period is this many times T."""
FAR_MILDER = 0.25
"""A window that falls short of its design depth by this share."""
_RAREST_SHOWN_YEARS = 10_000
_DRY_MM = 1e-6


def misfit(design: DesignStorm) -> Iterator[Notice]:
    if (worst := design.worst) and abs(worst.misfit) > LARGE_MISFIT:
        yield Notice(
            "large_misfit",
            "The storm strays from this gauge's depths: in {duration} minutes it holds {storm:.1f} mm "
            "against {design:.1f} mm ({misfit:+.0%}). The alternating-block method holds every depth.",
            duration=worst.duration_min,
            storm=worst.storm_mm,
            design=worst.design_mm,
            misfit=worst.misfit,
        )


def beyond_six_hours(duration_min: int) -> Iterator[Notice]:
    if duration_min > VALID_TO_MIN:
        yield Notice(
            "beyond_six_hours",
            "Hashino's storm never stops raining, and is meant for up to 6 hours. For {duration} minutes "
            "take alternating-block, chicago or observed.",
            duration=duration_min,
        )


def split_peak(storm: Storm, hyetograph: Hyetograph) -> Iterator[Notice]:
    block_mm, curve_mm = hyetograph.depth_mm.max(), storm.depth_mm(hyetograph.step_min)
    if len(hyetograph.depth_mm) > 1 and block_mm < 0.95 * curve_mm:
        yield Notice(
            "peak_split",
            "The peak falls across two steps, so the wettest step holds {block:.1f} mm where the curve has "
            "{curve:.1f} mm in {step} minutes. A shorter step shows the peak, and so does an odd number of "
            "steps when both sides are alike.",
            block=block_mm,
            curve=float(curve_mm),
            step=hyetograph.step_min,
        )


def dry_steps(hyetograph: Hyetograph, curve: DepthCurve) -> Iterator[Notice]:
    """A block storm has no rain wherever the depth does not grow with the duration."""
    known = zip(curve.durations_min, curve.depth_mm(curve.durations_min), strict=True)
    flat = [
        Text("{short:g} and {long:g}", short=short, long=long)
        for (short, short_mm), (long, long_mm) in pairwise(known)
        if long_mm - short_mm < _DRY_MM and short < hyetograph.duration_min
    ]
    if flat and (dry := int((hyetograph.depth_mm < _DRY_MM).sum())):
        yield Notice(
            "dry_steps",
            "{dry} of the storm's {steps} steps are dry, because the design depth is the same for {pairs} "
            "minutes. That comes from fitting each duration on its own, and real rain is not like it. Try one "
            "named distribution for all durations.",
            dry=dry,
            steps=len(hyetograph.depth_mm),
            pairs=flat,
        )


def uneven_steps(duration_min: int, step_min: int) -> Iterator[Notice]:
    if duration_min % step_min:
        yield Notice(
            "uneven_steps",
            "Steps of {step} minutes do not divide {duration} minutes, so one step holds only {rest} "
            "minutes of rain.",
            step=step_min,
            duration=duration_min,
            rest=duration_min % step_min,
        )


def stretch(factor: float, reached: Sequence[WindowDepth], return_period: float) -> Iterator[Notice]:
    if factor > LARGEST_STRETCH:
        yield Notice(
            "large_stretch",
            "The storm is stretched {factor:.2f} times. Beyond 2 it no longer stands for a real one: choose "
            "a larger storm.",
            factor=factor,
        )
    if factor < 1:
        yield Notice(
            "storm_shrunk",
            "The observed storm was larger than the design depth, and is scaled down to {factor:.0%} of it.",
            factor=factor,
        )
    if rare := [row for row in reached if row.return_period > FAR_RARER * return_period]:
        rarest = max(rare, key=lambda row: (row.return_period, row.misfit))
        yield Notice(
            "rare_window",
            "Inside this storm, the wettest {durations} minutes are far rarer than {period:g} years: "
            "{depth:.1f} mm in {duration} minutes has a return period of {rarest:,.0f} years or more.",
            durations=[row.duration_min for row in rare],
            period=return_period,
            depth=rarest.storm_mm,
            duration=rarest.duration_min,
            rarest=min(rarest.return_period, max(_RAREST_SHOWN_YEARS, FAR_RARER * return_period)),
        )
    if mild := [row for row in reached if row.misfit < -FAR_MILDER]:
        mildest = min(mild, key=lambda row: row.misfit)
        yield Notice(
            "mild_window",
            "Inside this storm, the wettest {durations} minutes fall far short of their design depths: "
            "{storm:.1f} mm in {duration} minutes against {design:.1f} mm. Do not use it for a catchment that "
            "responds so quickly.",
            durations=[row.duration_min for row in mild],
            storm=mildest.storm_mm,
            duration=mildest.duration_min,
            design=mildest.design_mm,
        )
