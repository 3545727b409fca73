"""How rare an observed storm was, duration by duration."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.frequency.config import YearRules
from analysis.frequency.consistency import consistent_return_period, equivalent_depths
from analysis.frequency.distributions import DepthModel
from analysis.frequency.notices import FURTHEST_EXTRAPOLATION
from analysis.frequency.samples.maxima import Sources
from analysis.frequency.samples.peaks import storm_peaks
from analysis.frequency.samples.windows import UNITS_PER_MM, Windows
from analysis.frequency.samples.years import month_edges
from analysis.messages import InputError, Notice
from analysis.series import Floats

MINUTE = np.timedelta64(1, "m")


@dataclass(frozen=True)
class ReferenceFits:
    """The fits that storms are measured against. Each mapping is by duration in minutes.

    Attributes:
        fitted: Each `DurationFit.distribution`.
        plausible: Each `DurationFit.plausible`, for the limits.
        rules: The rules that the fits were made with.
        confidence: The level of the limits.
    """

    fitted: Mapping[int, DepthModel]
    plausible: Mapping[int, DepthModel]
    maxima_mm: Mapping[int, Floats]
    """The annual maxima behind the fits, corrected as the rules ask."""
    rules: YearRules
    confidence: float = 0.9
    only_min: Sequence[int] = ()
    """The durations to rate, if not all. The others still bear on them, through the repair."""
    capped: bool = True
    """Whether a corrected depth is held to the steps around its window. Release 0.1.0 did not."""

    @property
    def rated_min(self) -> Sequence[int]:
        return self.only_min or list(self.fitted)

    def limits(self, duration_min: int, depth_mm: float) -> tuple[float, float]:
        """The return periods at which the consistent upper and lower depth limits reach a depth."""
        tail = (1 - self.confidence) / 2
        depths_mm = equivalent_depths(list(self.plausible), duration_min, depth_mm)
        periods = np.array(
            [fit.return_period(x).ravel() for fit, x in zip(self.plausible.values(), depths_mm, strict=True)]
        )
        low, high = np.quantile(periods, [tail, 1 - tail], axis=1, method="nearest").min(axis=1)
        return float(low), float(high)


@dataclass(frozen=True)
class StormWindow:
    """A storm's wettest window of one duration."""

    duration_min: int
    end: np.datetime64
    """The instant at which it ends. For a daily series that is the midnight after its last date."""
    stamp: np.datetime64
    """The stamp of its last step."""
    depth_mm: float
    corrected_mm: float
    lower_bound: bool
    doubtful: bool
    uncapped_mm: float | None = None
    """With the whole sliding correction, as an annual maximum would have it."""
    step_min: int | None = None
    """Of the record that it was read from."""
    enclosing_mm: float = np.inf
    """The most that a sliding window can have held."""

    @property
    def start(self) -> np.datetime64:
        return self.end - self.duration_min * MINUTE


@dataclass(frozen=True)
class Rarity:
    """How rare one duration of a storm was.

    Attributes:
        window: The storm's wettest window of this duration, with its depth in mm.
        return_period: In years. It is infinite for a depth above the fit's upper bound.
        lower_years: Its lower confidence limit.
        upper_years: Its upper confidence limit.
    """

    window: StormWindow
    return_period: float
    lower_years: float
    upper_years: float
    rank: int
    """Its place among the annual maxima that were fitted, 1 being the largest."""
    record_years: int | None = None
    """How many of those there are. Quote no return period beyond three times as many."""


def rate_storm(
    sources: Sources, yardstick: ReferenceFits, moment: np.datetime64, within_min: int
) -> list[Rarity]:
    """Find the return period of an observed storm, T = 1 / (1 − F(x)), for each duration.

    The depth x is corrected in the same way as the annual maxima behind F. That factor is an average, so x is
    never more than the total of the steps that could enclose its window.

    Args:
        sources: The station's record.
        yardstick: The fits to measure the storm against.
        moment: A time during the storm, in the station's standard time.
        within_min: The wettest window is taken from those that contain `moment`, or are centred within this
            many minutes of it.

    Returns:
        A rating for each duration that the record gives at that time.

    Raises:
        InputError: The record has no rain near `moment`.
    """
    windows = [_wettest(sources, yardstick, d, moment, within_min) for d in yardstick.rated_min]
    found = [window for window in windows if window]
    if not any(window.depth_mm > 0 for window in found):
        raise InputError(
            "The record has no rain within {hours:g} hours of {time}. Check the time, which is in the "
            "station's standard time, and whether the record covers it.",
            hours=within_min / 60,
            time=moment,
        )
    return [rate_window(window, yardstick) for window in found]


def rarest_storms(
    sources: Sources, yardstick: ReferenceFits, count: int, within_min: int
) -> list[list[Rarity]]:
    """The storms that reach the longest return period at any duration, rarest first."""
    storms: list[list[Rarity]] = []
    for peak in _peaks_by_rarity(sources, yardstick, count):
        taken = (rarity.window for storm in storms for rarity in storm)
        if not any(peak.start < window.end and window.start < peak.end for window in taken):
            middle = peak.end - peak.duration_min // 2 * MINUTE
            storms.append(rate_storm(sources, yardstick, middle, max(within_min, peak.duration_min // 2)))
        if len(storms) == count:
            break
    return sorted(storms, key=lambda storm: -max(rarity.return_period for rarity in storm))


def rarity_notices(storms: Sequence[Sequence[Rarity]], yardstick: ReferenceFits) -> Iterator[Notice]:
    rated = [rarity for storm in storms for rarity in storm]
    unknown = {
        d for storm in storms for d in set(yardstick.rated_min) - {r.window.duration_min for r in storm}
    }
    if unknown:
        yield Notice(
            "storm_not_recorded",
            "No record fine enough for {durations} minutes covers the storm, so it is not rated there.",
            durations=sorted(unknown),
        )
    if short := {rarity.window.duration_min for rarity in rated if rarity.window.lower_bound}:
        yield Notice(
            "storm_incomplete",
            "Values are missing in the storm's wettest {durations} minutes, so its depth and its return "
            "period there are lower bounds.",
            durations=sorted(short),
        )
    if any(rarity.window.doubtful for rarity in rated):
        yield Notice("storm_suspect", "Suspect or estimated values are part of the storm's depths.")
    far = {
        rarity.window.duration_min
        for rarity in rated
        if rarity.return_period
        > FURTHEST_EXTRAPOLATION * len(yardstick.maxima_mm[rarity.window.duration_min])
    }
    if far:
        yield Notice(
            "storm_beyond_record",
            "At {durations} minutes the return period is more than three times the record. Quote its "
            "limits with it.",
            durations=sorted(far),
        )


def rate_window(window: StormWindow, yardstick: ReferenceFits) -> Rarity:
    duration_min, depth_mm = window.duration_min, window.corrected_mm
    period = consistent_return_period(yardstick.fitted, duration_min, depth_mm)
    low, high = yardstick.limits(duration_min, depth_mm)
    # The maxima are not capped, and the storm must not rank below itself.
    rank = 1 + int((yardstick.maxima_mm[duration_min] > (window.uncapped_mm or depth_mm) + 1e-3).sum())
    return Rarity(
        window, period, min(low, period), max(high, period), rank, len(yardstick.maxima_mm[duration_min])
    )


def _wettest(
    sources: Sources, yardstick: ReferenceFits, duration_min: int, moment: np.datetime64, within_min: int
) -> StormWindow | None:
    """From the finest series that has all of the time searched; failing that, from the wettest."""
    reach_min = max(within_min, duration_min // 2)
    centred_end = moment + duration_min // 2 * MINUTE
    offers = []
    for windows in sources.windows_for(duration_min):
        series, width = windows.series, duration_min // windows.series.step_min
        first, last = (series.index_at(centred_end + m * MINUTE) for m in (-reach_min, reach_min - 1))
        known = windows.known_steps(np.array([first + 1 - width, last + 1]), width)[0]
        inside = max(first, 0), min(last + 1, len(series))
        if known and inside[0] < inside[1]:
            offer = _window(windows, duration_min, *windows.wettest(width, *inside), yardstick)
            if known == last - first + width and not offer.lower_bound:
                return offer
            offers.append(offer)
    return max(offers, key=lambda offer: offer.depth_mm, default=None)


def _peaks_by_rarity(sources: Sources, yardstick: ReferenceFits, count: int) -> list[StormWindow]:
    peaks = []
    for duration_min in yardstick.rated_min:
        for windows in sources.windows_for(duration_min):
            edges = np.clip(month_edges(windows.series, yardstick.rules)[1][::12], 0, len(windows.series))
            years = [storm_peaks(windows, duration_min, *span) for span in pairwise(edges)]
            if years:
                last, sums = (np.concatenate(arrays) for arrays in zip(*years, strict=True))
                # Spares, since one storm's longer windows can swallow several peaks.
                for i in np.argsort(-sums, kind="stable")[: 3 * count]:
                    peaks.append(_window(windows, duration_min, last[i], sums[i], yardstick))
    return sorted(
        peaks, key=lambda p: -consistent_return_period(yardstick.fitted, p.duration_min, p.corrected_mm)
    )


def _window(
    windows: Windows, duration_min: int, last: int, total: int, yardstick: ReferenceFits
) -> StormWindow:
    series, width = windows.series, duration_min // windows.series.step_min
    depth_mm = float(total / UNITS_PER_MM)
    uncapped_mm = depth_mm * yardstick.rules.factor(duration_min, series.step_min)
    most_mm = enclosing_mm(windows, int(last), width)
    return StormWindow(
        duration_min=duration_min,
        end=series.start + (last + 1) * series.step,
        stamp=series.stamp(last),
        depth_mm=depth_mm,
        corrected_mm=min(uncapped_mm, most_mm) if yardstick.capped else uncapped_mm,
        uncapped_mm=uncapped_mm,
        step_min=series.step_min,
        enclosing_mm=most_mm,
        lower_bound=bool(windows.are_lower_bounds(np.array([last]), width)[0]),
        doubtful=bool(windows.are_doubtful(np.array([last]), width)[0]),
    )


def enclosing_mm(windows: Windows, last: int, width: int) -> float:
    """The window with the wetter of the two steps beside it. Where one is not known, nothing bounds the rain."""
    if (
        last + 2 > len(windows.series)
        or windows.are_lower_bounds(np.array([last, last + 1]), width + 1).any()
    ):
        return np.inf
    return float(windows.sums(width + 1, last, last + 2).max() / UNITS_PER_MM)
