"""The basis of a method that uses every step of a record, and not just its maxima or its storms."""

import numpy as np

from analysis.frequency import Sources, YearRules, annual_maxima
from analysis.quality.scanning import wet_steps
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
    depth_mm = np.empty(len(settled))
    for offset, part in settled.parts():
        depth_mm[offset : offset + len(part)] = np.nan_to_num(part.depth_mm, nan=-1)
    return digest([settled.start, settled.step_min, depth_mm])


def _to_last_rain(series: Series) -> Series:
    wet, _ = wet_steps(series)
    return series.between(series.start, series.start + (wet[-1] + 1 if len(wet) else 0) * series.step)
