"""Why a running total falls: the clock cleared it, or a reading is false."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.series import Floats
from rainportal.formats.cells.sheet import Ints, Mask
from rainportal.formats.times.stamps import DAY_S

_HOUR_S = 3600
_USUAL_TIMES = ("00:00", "09:00")


@dataclass(frozen=True)
class Resets:
    """The readings that are the first after the clock cleared the counter."""

    first: Mask
    doubt: tuple[int, str] | None = None
    """Where the file cannot show this: a reading that depends on it, and the `reset_at` that would clear it."""


def clock_resets(seconds: Ints, totals: Floats, falls: Mask, reset_at: str | None) -> Resets:
    """A reset that heavy rain follows shows no fall, so it is known only from `reset_at` or from the other falls."""
    gaps = np.diff(seconds, prepend=seconds[0])
    usual_s, never = int(np.median(gaps)), np.zeros(len(totals), dtype=bool)
    if reset_at == "none":
        return Resets(never)
    if reset_at:
        return Resets(_as_told(seconds, gaps, falls, reset_at))
    before = np.append(0, totals[:-1])
    # After a hidden reset the whole total is the rain of one step, so it cannot be far above the others.
    modest = totals <= 4 * (totals - before)[1:].max(initial=0)
    doubt = None
    for opens, name, timely in _schedules(seconds, gaps, usual_s, falls):
        tested = opens & (before > 0)
        hidden, stays = tested & (totals >= before), tested & (totals == before)
        unsure = (int(hidden.argmax()), name) if hidden.any() else None
        fits = not (falls & ~opens).any() and modest[hidden].all()
        # One fall may come at any time by chance, but hardly at midnight.
        seen = timely >= (1 if name == "00:00" else 2) and 2 * hidden.sum() <= tested.sum()
        if seen and (stays.sum() <= 0.15 * tested.sum() or (fits and timely >= 3)):
            return Resets(opens, None if timely >= 3 else unsure)
        if fits and stays.sum() <= timely + (name == "hourly" and stays.sum() < hidden.sum()):
            doubt = doubt or unsure
    return Resets(never, doubt)


def _schedules(seconds: Ints, gaps: Ints, usual_s: int, falls: Mask) -> Iterator[tuple[Mask, str, int]]:
    """Those that the falls suggest, or else the usual ones: first readings, `reset_at`, and how many falls agree."""
    at = np.flatnonzero(falls & (gaps <= 1.5 * usual_s))
    for period_s in (_HOUR_S, DAY_S):
        if not 0 < 2 * usual_s <= period_s:
            continue
        if not len(at):
            for name in ("hourly",) if period_s == _HOUR_S else _USUAL_TIMES:
                yield _as_told(seconds, gaps, falls, name), name, 0
            continue
        phases = (seconds[at] - usual_s // 2) % period_s
        commonest = int(np.bincount(phases).argmax())
        # A long record may be cleared by a clock that keeps summer time.
        slack_s = usual_s // 2 + _HOUR_S * (period_s == DAY_S and len(at) >= 10)
        timely = np.abs((phases - commonest + period_s // 2) % period_s - period_s // 2) <= slack_s
        at_start = min(commonest, period_s - commonest) <= usual_s
        if timely.sum() < 2 * len(at) / 3 or (period_s == _HOUR_S and not at_start and timely.sum() < 2):
            continue
        times = seconds[at[timely]]
        since = seconds - phases[timely][np.searchsorted((times[1:] + times[:-1]) // 2, seconds)]
        minutes = 0 if at_start else (commonest - usual_s // 2) // 60
        name = "hourly" if period_s == _HOUR_S else f"{minutes // 60:02}:{minutes % 60:02}"
        yield since // period_s != (since - gaps) // period_s, name, int(timely.sum())


def _as_told(seconds: Ints, gaps: Ints, falls: Mask, reset_at: str) -> Mask:
    """The reading at that very time closes the old total, unless the falls show that it opens the new one."""
    hourly = reset_at == "hourly"
    period_s = _HOUR_S if hourly else DAY_S
    since = seconds - (0 if hourly else int(reset_at[:2]) * _HOUR_S + int(reset_at[3:]) * 60)
    late_s = int(np.median(gaps)) // 2  # A logger's stamps may be some seconds off.
    after, at = ((since - by) // period_s != (since - by - gaps) // period_s for by in (late_s, -late_s))
    first: Mask = at if falls[at].sum() > falls[after].sum() else after
    return first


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
