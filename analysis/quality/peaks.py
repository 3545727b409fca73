"""Single large values: spikes, and totals of a longer time that were filed under one step."""

from collections.abc import Iterator

import numpy as np

from analysis.messages import Text
from analysis.quality.issues import QualityIssue
from analysis.quality.neighbours import NeighbourComparison
from analysis.quality.scanning import Indices, around, column_medians, steps_where, usual_maximum_mm
from analysis.series import DAY_MIN, Floats, Series

STAND_IN_MAXIMUM_MM = {60: 40.0, DAY_MIN: 100.0}
"""Takes the place of the usual annual maximum in a record too short to have one."""
LONE_FACTOR = 4
"""A Gumbel law with a coefficient of variation of 0.4 passes four times its median once in some 20,000 years."""


def spikes(comparison: NeighbourComparison) -> Iterator[QualityIssue]:
    """Large hours or days of which no neighbour saw more than a small share, then or a step either side."""
    own = comparison.own
    usual_mm = _usual_mm(own)
    steps = np.flatnonzero(own.depth_mm >= 0.4 * usual_mm)
    depth_mm, seen_mm = own.depth_mm[steps], _most_seen_mm(comparison, steps)
    # The larger the value, the more of it a neighbour must have seen: from a fiftieth up to a half.
    share = np.interp(depth_mm / usual_mm, (0.4, 0.8, 1.2, 2, 3), (0.02, 0.1, 0.2, 0.33, 0.5))
    unseen = seen_mm < share * depth_mm
    if np.count_nonzero(unseen) > 5 + 0.1 * np.count_nonzero(~np.isnan(seen_mm)):
        # These neighbours often miss this gauge's storms, so their silence counts only against the largest.
        unseen &= depth_mm >= 1.5 * usual_mm
    for step, seen in zip(steps[unseen], seen_mm[unseen], strict=True):
        text = Text(
            "{depth:g} mm fell in {minutes} minutes, while no neighbour had more than {seen:g} mm around that time.",
            depth=own.depth_mm[step],
            minutes=own.step_min,
            seen=round(seen, 1),
        )
        yield QualityIssue.over("spike", own, step, step + 1, text)


def lone_spikes(series: Series) -> Iterator[QualityIssue]:
    """Values far beyond the gauge's own annual maxima, whatever its neighbours saw."""
    if usual_mm := usual_maximum_mm(series):
        steps, depths = steps_where(series, lambda depth_mm: depth_mm > LONE_FACTOR * usual_mm)
        for step, depth_mm in zip(steps.tolist(), depths, strict=True):
            text = Text(
                "{depth:g} mm in {minutes} minutes is {times:.1f} times the gauge's usual annual maximum.",
                depth=depth_mm,
                minutes=series.step_min,
                times=round(depth_mm / usual_mm, 1),
            )
            yield QualityIssue.over("spike", series, step, step + 1, text)


def accumulations(comparison: NeighbourComparison) -> Iterator[QualityIssue]:
    """A large value that ends a gap or a dry run, and looks like the rain of all that time."""
    own = comparison.own
    depth_mm, usual_mm = own.depth_mm, _usual_mm(own)
    wet = np.flatnonzero((depth_mm > 0) | (own.recorded_mm > 0) & ~own.holes)
    quiet = np.diff(wet, prepend=wet[:1]) - 1
    large = (depth_mm[wet] >= 0.3 * usual_mm) & (quiet > 0)
    steps = wet[large]
    rarely_quiet = max(np.quantile(quiet, 0.995) if len(quiet) else 0, 14 * DAY_MIN // own.step_min)
    for step, length, seen_mm in zip(steps, quiet[large], _most_seen_mm(comparison, steps), strict=True):
        before = slice(step - length, step)
        after_gap = bool(own.holes[step - 1])
        if not after_gap and length * own.step_min < 2 * DAY_MIN:
            continue
        if np.isnan(seen_mm):
            # A storm that began in a gap goes on, and an emptied bucket does not. Days are too long to tell.
            stops = (
                own.step_min == DAY_MIN or not np.nansum(depth_mm[step + 1 : step + 3]) > 0.1 * depth_mm[step]
            )
            long_dry = length >= rarely_quiet and depth_mm[step] >= usual_mm
            likely = stops and ((after_gap and depth_mm[step] >= 0.5 * usual_mm) or long_dry)
        else:
            meanwhile_mm = np.nansum(column_medians(comparison.others_mm[:, before]))
            likely = seen_mm < depth_mm[step] / 3 and meanwhile_mm >= depth_mm[step] / 2
        if likely:
            yield QualityIssue.over(
                "accumulation", own, step, step + 1, _accumulation_text(own, before, after_gap)
            )


def _accumulation_text(own: Series, before: slice, after_gap: bool) -> Text:
    values = {"depth": own.depth_mm[before.stop], "since": own.stamp(before.start)}
    if after_gap:
        return Text(
            "{depth:g} mm comes straight after a gap, and is the first rain since {since}. It may be the total"
            " of that time.",
            **values,
        )
    return Text(
        "{depth:g} mm ends a dry run that began with {since}. It may be the total of that time.", **values
    )


def _usual_mm(own: Series) -> float:
    return usual_maximum_mm(own) or STAND_IN_MAXIMUM_MM[own.step_min]


def _most_seen_mm(comparison: NeighbourComparison, steps: Indices) -> Floats:
    """The most that any neighbour had over each step and the two beside it. NaN where none has that step."""
    windows = around(comparison.others_mm, steps, 1)
    totals = np.where(np.isnan(windows[..., 1]), np.nan, np.nansum(windows, axis=-1))
    return np.fmax.reduce(totals, axis=0, initial=np.nan)
