"""The basis of a method that uses every step of a record, and not just its maxima or its storms."""

import numpy as np

from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.series import Series
from rainportal.runs.inputs import digest


def rain_fingerprint(series: Series) -> str:
    """A fingerprint of the record up to its last rain, without a last year that has no annual maximum yet.

    Each new step would move such a method's result a little, so it waits for the year like a frequency fit.
    """
    settled = _to_last_rain(series)
    if len(settled):
        first, last = settled.years[0], settled.years[-1]
        running = Sources([series.in_years(last, last)])
        if first < last and not annual_maxima(running, series.step_min, YearRules()).used:
            settled = _to_last_rain(series.in_years(first, last - 1))
    return digest([settled.start, settled.step_min, np.nan_to_num(settled.depth_mm, nan=-1)])


def _to_last_rain(series: Series) -> Series:
    wet = np.flatnonzero(series.depth_mm > 0)
    return series.window(series.start, series.start + (wet[-1] + 1 if len(wet) else 0) * series.step)
