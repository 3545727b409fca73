"""How much a column looks like a running total, and not like the rain of each step."""

import numpy as np

from analysis.messages import InputError, Notice
from analysis.series import Floats
from rainportal.formats.cells.layout import Readings
from rainportal.formats.cells.sheet import Ints
from rainportal.formats.limits import MAX_DEPTH_MM
from rainportal.formats.times.stamps import DAY_S

LIKELY = 2.5
"""The evidence that is worth a warning."""
CERTAIN = 15.0
"""The evidence on which a file is refused until the user says what it holds."""
_TIP_MM = (0.1, 1.0)
"""The least and the most by which gauges count."""


def is_cumulative(
    readings: Readings,
    steps: Ints,
    mm_per_unit: float = 1.0,
    notices: list[Notice] | None = None,
    *,
    events: bool,
) -> bool:
    """Whether the values are a running total. It is taken for granted only of a bucket's counter."""
    known = readings.values[~np.isnan(readings.values)]
    changes = np.diff(known)
    rises, falls = int(np.count_nonzero(changes > 0)), int(np.count_nonzero(changes < 0))
    if events:
        if len(np.unique(known[known > 0])) < 2:
            return False
        one_by_one = rises > falls and np.allclose(changes[changes > 0], known[known > 0].min())
        mostly_wet = bool(np.mean(known > 0) > 0.5)
        if not falls or (mostly_wet and (one_by_one or rises > 3 * falls)):
            return True
        doubtful = rises > 1.5 * falls and mostly_wet
    else:
        held = int(np.count_nonzero((changes == 0) & (known[1:] > 0)))
        sparse = steps[-1] - steps[0] > 2 * len(steps)
        doubtful = (
            len(known) >= 24 and rises >= 3 and rises > 3 * falls and (held > len(known) / 5 or sparse)
        ) or _climbs_and_resets(known)
        evidence = counter_evidence(readings.seconds, readings.values, mm_per_unit)
        # Blocks of one depth are how a total is spread over its steps, so they alone refuse no file.
        climbs = int(np.count_nonzero((changes > 0) & (known[:-1] > 0)))
        doubtful = doubtful or (evidence >= CERTAIN and climbs >= 2 and held >= 6)
        if evidence >= LIKELY and notices is not None:
            notices.append(
                Notice(
                    "possible_counter",
                    "From line {line} on, the values stay or rise like a running total. Each was read as the rain "
                    "of its own step. If they are a running total, set cumulative=true. If not, cumulative=false "
                    "ends this warning.",
                    line=readings.lines[np.argmax(readings.values > 0)],
                )
            )
    if doubtful:
        raise InputError(
            "From line {line} on, the values rise like a running total. Set cumulative to true or false.",
            line=readings.lines[0],
        )
    return False


def _climbs_and_resets(values: Floats) -> bool:
    """While rain goes on, it eases about as often as it grows. A counter only climbs or stays until it is cleared."""
    wet = (values[1:] > 0) & (values[:-1] > 0)
    changes = np.diff(values)[wet]
    rises, falls = int(np.count_nonzero(changes > 0)), int(np.count_nonzero(changes < 0))
    if not wet.any() or falls > rises / 4:
        return False
    held = np.count_nonzero(values[1:][wet][changes == 0] > values[values > 0].min())
    return bool(held >= max(10, 3 * falls) or (rises >= 30 and (values == 0).any()))


def counter_evidence(seconds: Ints, values: Floats, mm_per_unit: float) -> float:
    """Roughly the log of the odds for a running total, from what follows each wet reading.

    Rain seldom repeats a depth of several tips, and eases as often as it grows. A counter stays or climbs until it
    is cleared, which is by the clock or after a dry spell. The weights were set on real records, each also read
    as a counter.
    """
    wet = np.flatnonzero((values[:-1] > 0) & (values[1:] >= 0))
    if not len(wet):
        return 0
    before, after = (values[at].clip(max=MAX_DEPTH_MM) * mm_per_unit for at in (wet, wet + 1))
    changes = np.abs(after - before)
    tip_mm = np.clip(changes[changes > 0].min(initial=before.min()), *_TIP_MM)
    tips = before / tip_mm
    # The total of a weighing gauge wavers.
    stays = changes <= before / 200
    rises, falls = ~stays & (after > before), ~stays & (after < before)
    rested = np.append(False, stays[:-1])
    weights = np.select(
        [tips < 0.99, stays, rises, after > 0, rested],
        [-0.5, np.minimum(0.35 + np.log(np.maximum(tips, 1)), 3), 0.7, -5, -1],
        -3,
    )
    evidence = float(weights.sum())
    if falls.any():
        usual_s = int(np.median(seconds[wet + 1] - seconds[wet]))
        for period_s in (3600, DAY_S):
            if 0 < 2 * usual_s <= period_s:
                phases = (seconds[wet + 1] - usual_s // 2) % period_s // usual_s
                # Any time would suit one fall, so the choice of a time has its price, unless that time is usual.
                gains = np.bincount(phases, np.where(falls, 1, np.where(stays, -1, 0)) - weights)
                gains[1:] -= np.log(period_s / usual_s) + 1
                evidence = max(evidence, float(weights.sum() + gains.max() - 1))
    return evidence
