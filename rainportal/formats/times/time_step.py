"""The step that a file's times keep."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.messages import InputError
from analysis.series import STEPS_MIN
from rainportal.formats.cells.layout import Clock
from rainportal.formats.cells.sheet import Ints
from rainportal.formats.times.stamps import moment

STEADY_ROWS = 12
"""So many equal intervals in a row show a step, and not a chance of gaps."""


@dataclass(frozen=True)
class _Stretches:
    """Rows that follow each other at one interval. A long record has few stretches, so they are quick to judge."""

    gap_s: Ints
    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, gaps: Ints) -> Self:
        starts = np.flatnonzero(np.append(True, gaps[1:] != gaps[:-1]))
        return cls(gaps[starts], starts, np.diff(starts, append=len(gaps)))

    def all_multiples_of(self, step_s: int) -> bool:
        return not (self.gap_s % step_s).any()

    def first_of_longer_step(self, step_s: int) -> int | None:
        steady = (self.lengths >= STEADY_ROWS) & (self.gap_s > 1.5 * step_s)
        return int(self.starts[steady.argmax()]) + 1 if steady.any() else None


def own_step_s(seconds: Ints, lines: Ints, clock: Clock) -> int | None:
    """The step that the times keep. None where they keep none, and are to be summed into the given step."""
    wanted_s = clock.step_min and clock.step_min * 60
    if not (new := np.append(True, seconds[1:] > seconds[:-1])).all():
        seconds, lines = seconds[new], lines[new]
    if len(seconds) == 1:
        if not wanted_s:
            raise InputError(
                "Line {line} is the only time, so the step cannot be told. Set step_min.", line=lines[0]
            )
        return wanted_s
    gaps = np.diff(seconds)
    stretches = _Stretches.of(gaps)
    step_s = _usual_gap_s(stretches, dry=clock.absent == "dry")
    if wanted_s and step_s > wanted_s:
        if len(gaps) >= STEADY_ROWS and np.mean(gaps == step_s) > 0.3 and stretches.all_multiples_of(step_s):
            raise InputError(
                "The rows are {found} minutes apart, so they are not values for {step} minutes. "
                "Correct step_min.",
                found=step_s // 60,
                step=clock.step_min,
            )
        step_s = wanted_s
    stray = None if stretches.all_multiples_of(step_s) else _first_stray(seconds, step_s)
    if stray is None and clock.absent != "dry" and step_s != wanted_s:
        stray = stretches.first_of_longer_step(step_s)
    if wanted_s:
        if stray is None and step_s == wanted_s and clock.absent is None:
            _check_one_step(stretches, gaps, lines, step_s)
        return step_s if stray is None and wanted_s % step_s == 0 else None
    if stray is not None:
        raise InputError(
            "Line {line}: {time} breaks the step of {step} minutes that the other rows keep. "
            "Correct it, or set step_min to have the values summed into steps of that length.",
            line=lines[stray],
            time=moment(seconds[stray]),
            step=step_s // 60,
        )
    if step_s // 60 not in STEPS_MIN:
        raise InputError(
            "Line {line}: the rows are {step} minutes apart, but a step must divide the hour or be a day. "
            "Set step_min to a longer step to have the values summed, or to the true one if rows are "
            "left out.",
            line=lines[1],
            step=step_s // 60,
        )
    return step_s


def _usual_gap_s(stretches: _Stretches, *, dry: bool) -> int:
    minutes, which = np.unique(np.maximum((stretches.gap_s + 30) // 60, 1), return_inverse=True)
    counts, gaps = np.bincount(which, stretches.lengths), stretches.lengths.sum()
    common = int(np.gcd.reduce(minutes))
    # With wet steps only, the commonest gap may be any multiple of the step.
    patchy = counts.max() < gaps / 2 and counts[0] > 1
    if common == minutes[0] and (dry or patchy or (minutes[counts.argmax()] > 60 and gaps < STEADY_ROWS)):
        return 60 * common
    return 60 * int(minutes[counts.argmax()])


def _first_stray(seconds: Ints, step_s: int) -> int | None:
    """The first time that is out of phase with the others by more than a logger's clock wanders."""
    distinct, counts = np.unique(seconds % step_s, return_counts=True)
    shifted = seconds - distinct[counts.argmax()] + step_s // 2
    stray = np.abs(shifted % step_s - step_s // 2) > min(step_s // 10, 120)
    stray[1:] |= (np.diff(shifted // step_s) == 0) | (np.diff((seconds + step_s // 2) // step_s) == 0)
    return int(stray.argmax()) if stray.any() else None


def _check_one_step(stretches: _Stretches, gaps: Ints, lines: Ints, step_s: int) -> None:
    if (at := stretches.first_of_longer_step(step_s)) is not None:
        raise InputError(
            "From line {line} the rows are {found} minutes apart, not {step}. Set absent=dry if rows are "
            "left out while it is dry, or absent=missing if they are lost. If the step changes, split the "
            "file there.",
            line=lines[at],
            found=gaps[at - 1] // 60,
            step=step_s // 60,
        )
