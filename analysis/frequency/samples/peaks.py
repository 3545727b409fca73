"""Independent peaks over a threshold, from the years whose series is sound."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.frequency.config import FrequencyConfig
from analysis.frequency.samples.maxima import AnnualMaxima, Sources
from analysis.frequency.samples.windows import UNITS_PER_MM, Integers, Windows
from analysis.frequency.samples.years import month_edges
from analysis.messages import InputError
from analysis.series import DAY_MIN, Floats

FEWEST_PEAKS = 10
SEPARATION_MIN = DAY_MIN


@dataclass(frozen=True)
class Peaks:
    """The peaks above the threshold, in order of time. The threshold applies to corrected depths."""

    threshold_mm: float
    years: int
    ends: list[np.datetime64]
    measured_mm: Floats
    corrected_mm: Floats

    @property
    def per_year(self) -> float:
        return len(self.ends) / self.years


def storm_peaks(windows: Windows, duration_min: int, first: int, stop: int) -> tuple[Integers, Integers]:
    """The last steps and the sums of the storms' wettest windows that end from `first` to `stop - 1`.

    A window is a storm's wettest where no wetter one, nor an equal earlier one, comes within a day of it.
    """
    step_min = windows.series.step_min
    width = duration_min // step_min
    reach = width + SEPARATION_MIN // step_min - 1
    low, high = max(first - reach, 0), min(stop + reach, len(windows.series))
    sums = windows.sums(width, low, high)
    found = low + np.flatnonzero(_beats_neighbours(sums, reach))
    found = found[(found >= first) & (found < stop)]
    return found, sums[found - low]


def peaks_over_threshold(sources: Sources, maxima: AnnualMaxima, config: FrequencyConfig) -> Peaks:
    """Peaks from the years that `maxima` uses, each from the series that gave that year's maximum."""
    years = maxima.used
    by_step = {w.series.step_min: (w, *month_edges(w.series, config.rules)) for w in sources.windows}
    stamps, depths, factors = [], [], []
    for year in years:
        windows, span, edges = by_step[year.step_min or 0]
        first, stop = np.clip(edges[12 * span.index(year.year) :][[0, 12]], 0, len(windows.series))
        last, sums = storm_peaks(windows, maxima.duration_min, first, stop)
        stamps += list(windows.series.stamps(last))
        depths.append(sums / UNITS_PER_MM)
        factors.append(np.full(len(sums), year.factor))
    measured_mm = np.concatenate(depths)
    corrected_mm = measured_mm * np.concatenate(factors)

    threshold_mm = config.threshold_mm
    if threshold_mm is None:
        threshold_mm = _threshold_for(corrected_mm, round(config.peaks_per_year * len(years)))
    above = np.flatnonzero(corrected_mm > threshold_mm)
    if len(above) < FEWEST_PEAKS:
        raise InputError(
            "Only {count} peaks of {duration} minutes pass {threshold:.1f} mm, and a fit needs {needed}. "
            "Lower the threshold, or ask for more peaks per year.",
            count=len(above),
            duration=maxima.duration_min,
            threshold=threshold_mm,
            needed=FEWEST_PEAKS,
        )
    return Peaks(
        threshold_mm, len(years), [stamps[i] for i in above], measured_mm[above], corrected_mm[above]
    )


def _threshold_for(depths_mm: Floats, count: int) -> float:
    """Midway between the count-th largest depth and the next smaller one, since gauges round to ties."""
    if not len(depths_mm):
        return 0.0
    least_mm = np.sort(depths_mm)[-min(max(count, 1), len(depths_mm))]
    return float(least_mm + depths_mm[depths_mm < least_mm].max(initial=0)) / 2


def _beats_neighbours(sums: Integers, reach: int) -> NDArray[np.bool_]:
    # Imported here because only peaks need scipy.ndimage, which is slow to load.
    from scipy.ndimage import maximum_filter1d

    ahead = maximum_filter1d(np.pad(sums, reach), reach, origin=-(reach // 2), mode="constant")
    return (sums > ahead[: len(sums)]) & (sums >= ahead[reach + 1 : reach + 1 + len(sums)])
