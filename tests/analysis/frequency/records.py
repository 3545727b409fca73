"""Records whose maxima are known by construction."""

import numpy as np

from analysis.frequency import FrequencyConfig, Sources, YearRules, analyse
from analysis.series import AnnualMaximum, Flag, Series, new_year

AS_MEASURED = YearRules(sliding_correction=False)
# Generated once, and given to lmoments3, whose answers the tests record.
PEER_SAMPLE = np.array(
    [70.1, 116.3, 61.8, 87.4, 94.3, 135.2, 91.7, 60.1, 97.6, 65.2,
     51.4, 81.2, 42.0, 58.3, 44.6, 100.7, 53.3, 93.1, 86.5, 63.9]
)  # fmt: skip


def dry(first_year, last_year, step_min=60):
    steps = (new_year(last_year + 1) - new_year(first_year)) // np.timedelta64(step_min, "m")
    return Series.of(new_year(first_year), step_min, np.zeros(steps))


def put(series, begins, *depths_mm, flag=Flag.VALID):
    """Write values into the steps from the instant `begins`."""
    first = series.index_at(np.datetime64(begins))
    series.recorded_mm[first : first + len(depths_mm)] = depths_mm
    series.flags[first : first + len(depths_mm)] = flag
    return series


def lose(series, begins, ends):
    steps = series.index_at(np.datetime64(ends)) - series.index_at(np.datetime64(begins))
    return put(series, begins, *[np.nan] * steps, flag=Flag.MISSING)


def one_storm_a_year(depths_mm, first_year=1981, step_min=60):
    """Dry but for one step on each 15 July."""
    series = dry(first_year, first_year + len(depths_mm) - 1, step_min)
    for year, depth_mm in enumerate(depths_mm, first_year):
        put(series, f"{year}-07-15T00:00", depth_mm)
    return series


def showery(years=30, seed=0, first_year=1981):
    """Hourly rain in tenths of a mm, in spells of three hours."""
    rng = np.random.default_rng(seed)
    series = dry(first_year, first_year + years - 1)
    wet = np.repeat(rng.random(len(series) // 3) < 0.04, 3)
    series.recorded_mm[:] = np.round(wet * rng.exponential(4, len(series)), 1)
    return series


def gumbel_depths(count, seed=0, location_mm=90, scale_mm=30):
    return np.round(np.random.default_rng(seed).gumbel(location_mm, scale_mm, count), 1)


def imported(depths_mm, duration_min=1440, first_year=1981, step_min=None):
    return [AnnualMaximum(duration_min, y, float(mm), step_min) for y, mm in enumerate(depths_mm, first_year)]


def analysed(*measured, maxima=(), **choices):
    return analyse(Sources(measured, maxima), FrequencyConfig(**choices), np.random.default_rng(0))
