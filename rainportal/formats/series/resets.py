"""Why a running total falls: the clock cleared it, or a reading is false."""

import numpy as np

from analysis.series import Floats
from rainportal.formats.cells.sheet import Ints, Mask
from rainportal.formats.times.stamps import DAY_S

_HOUR_S = 3600


def scheduled_resets(seconds: Ints, totals: Floats, falls: Mask) -> Mask:
    """The first reading of each hour or day, where the counter is cleared at a fixed time.

    A reset that heavy rain follows shows no fall, so it is known only from the time of the others.
    """
    gaps = np.diff(seconds, prepend=seconds[0])
    usual_s = int(np.median(gaps))
    at = np.flatnonzero(falls & (gaps <= 1.5 * usual_s))
    before = np.append(0, totals[:-1])
    for period_s in (_HOUR_S, DAY_S):
        if not len(at) or not 0 < 2 * usual_s <= period_s:
            continue
        phases = (seconds[at] - usual_s // 2) % period_s
        commonest = np.bincount(phases).argmax()
        # A long record may be cleared by a clock that keeps summer time.
        slack_s = usual_s // 2 + _HOUR_S * (period_s == DAY_S and len(at) >= 10)
        timely = np.abs((phases - commonest + period_s // 2) % period_s - period_s // 2) <= slack_s
        # One fall may come at any time by chance, but hardly at midnight.
        at_midnight = period_s == DAY_S and min(commonest, period_s - commonest) <= usual_s
        if timely.sum() < max(1 if at_midnight else 2, 2 * len(at) / 3):
            continue
        times = seconds[at[timely]]
        since = seconds - phases[timely][np.searchsorted((times[1:] + times[:-1]) // 2, seconds)]
        opens = since // period_s != (since - gaps) // period_s
        tested = opens & (before > 0)
        if np.mean((totals < before)[tested]) >= 0.5 and np.mean((totals == before)[tested]) <= 0.15:
            return opens
    return np.zeros(len(totals), dtype=bool)


def false_readings(totals: Floats, falls: Mask, resets: Mask) -> Mask:
    """Readings after a fall from which the total jumps straight back, as when a logger writes 0 for no answer."""
    false = np.zeros(len(totals), dtype=bool)
    rises = np.diff(totals, prepend=totals[0])
    changes = np.flatnonzero(rises != 0)
    starts = np.flatnonzero(falls & ~resets)
    ends = changes[np.minimum(np.searchsorted(changes, starts, "right"), len(changes) - 1)]
    cleared = np.cumsum(resets)
    back = (totals[ends] >= totals[starts - 1]) & (cleared[ends] == cleared[starts])
    starts, ends = starts[back], ends[back]
    if not len(starts):
        return false
    ordinary = np.delete(rises, ends)
    # A true restart before a downpour looks alike, so one sign alone is not enough.
    signs = np.sum(
        [
            ends - starts <= 2,
            totals[ends] == totals[starts - 1],
            -rises[starts] > ordinary.max(),
            np.full(len(starts), back.all()),
        ],
        axis=0,
    )
    chosen = (signs >= 2) & (-rises[starts] > 4 * rises[rises > 0].min())
    for start, end in zip(starts[chosen], ends[chosen], strict=True):
        false[start:end] = True
    return false
