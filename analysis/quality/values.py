"""Values that are wrong on their face: beyond what rain can do, or the same again and again."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from analysis.messages import Text
from analysis.quality.issues import QualityIssue
from analysis.quality.scanning import Indices, steps_where, wet_steps
from analysis.series import DAY_MIN, Floats, Series
from analysis.world_records import WORLD_RECORDS_MM as WORLD_RECORDS_MM
from analysis.world_records import world_record_mm

REPEAT_CHANCE = 0.03
"""A run of equal values is doubted where a record like this one would hold fewer than this many."""


def beyond_limits(series: Series) -> Iterator[QualityIssue]:
    """Negative values and those over twice the world record are impossible; the rest above it are doubted."""
    record_mm = world_record_mm(series.step_min)
    steps, beyond_mm = steps_where(series, lambda depth_mm: (depth_mm < 0) | (depth_mm > record_mm))
    impossible = (beyond_mm < 0) | (beyond_mm > 2 * record_mm)
    for first, stop, depth_mm in _in_a_row(steps[impossible], beyond_mm[impossible]):
        text = Text(
            "{depth:g} mm in {minutes} minutes cannot be rain. It may be a code for a missing value.",
            depth=max(depth_mm, key=abs),
            minutes=series.step_min,
        )
        yield QualityIssue.over("impossible", series, first, stop, text)
    for first, stop, depth_mm in _in_a_row(steps[~impossible], beyond_mm[~impossible]):
        text = Text(
            "{depth:g} mm in {minutes} minutes is above the world record of about {record:.0f} mm.",
            depth=depth_mm.max(),
            minutes=series.step_min,
            record=record_mm,
        )
        yield QualityIssue.over("world_record", series, first, stop, text)


def _in_a_row(steps: Indices, depth_mm: Floats) -> Iterator[tuple[int, int, Floats]]:
    """Each unbroken run of the steps: its first, the one after its last, and its depths."""
    heads = np.flatnonzero(np.diff(steps, prepend=-2) > 1).tolist()
    for head, stop in pairwise([*heads, len(steps)]):
        yield steps[head], steps[stop - 1] + 1, depth_mm[head:stop]


def repeated_values(series: Series) -> Iterator[QualityIssue]:
    """Runs of one wet value that are too long for how often this gauge repeats values of that size.

    Of n runs that each go on with chance p, n·p^(L−1) reach length L. Drizzle repeats one tip for hours and
    heavy rain hardly ever repeats, so n and p are counted for each doubling of the depth.
    """
    wet, depths = wet_steps(series)
    heads = np.flatnonzero((np.diff(wet, prepend=-2) > 1) | (depths != np.roll(depths, 1)))
    lengths, depths = np.diff(heads, append=len(wet)), depths[heads]
    size = np.unique(np.floor(np.log2(depths)), return_inverse=True)[1]
    runs, twice, thrice = (np.bincount(size, lengths >= least)[size] for least in (1, 2, 3))
    # Where few values are of a size, the chance tends to one in ten.
    goes_on = np.maximum(np.maximum(twice, 1) / (runs + 9), np.maximum(thrice - 1, 1) / (twice + 9))
    unlikely = runs * goes_on ** (lengths - 1) < REPEAT_CHANCE
    matters = (lengths * depths >= 5) | (lengths * series.step_min >= DAY_MIN // 2)
    for run in np.flatnonzero(unlikely & matters & (lengths >= 4)):
        text = Text(
            "The same value, {depth:g} mm, stands in {count} steps in a row. The gauge may have stuck, or a total"
            " may have been spread evenly.",
            depth=depths[run],
            count=lengths[run],
        )
        yield QualityIssue.over("repeated", series, wet[heads[run]], wet[heads[run]] + lengths[run], text)
