"""Each year's storm: the interval with the largest depth at any one gauge."""

from collections.abc import Sequence

import numpy as np

from analysis.areal.network import Network
from analysis.areal.storm import Storm, storm_at
from analysis.messages import InputError, Notice
from analysis.series import DECIMALS, new_year, year_of

_BARELY_BEGUN = np.timedelta64(28, "D")
"""Nobody misses a year of which the record has less than this."""


def annual_storms(
    network: Network, duration_min: int, radii_km: Sequence[float], r0_mm_h: float = 10.0
) -> tuple[dict[int, Storm], list[Notice]]:
    """The storms by year, and why any year has none. An interval belongs to the year of its last step."""
    storms, refusals = {}, {}
    for year, end in _wettest_ends(network, duration_min).items():
        try:
            storms[year] = storm_at(network, end, duration_min, radii_km, r0_mm_h)
        except InputError as refusal:
            refusals[year] = refusal
    if not storms:
        raise next(
            reversed(refusals.values()),
            InputError("The gauges were dry or silent throughout: there is no storm to fit."),
        )
    return storms, [
        Notice("year_left_out", "{year} is left out. {reason}", year=year, reason=refusal.text)
        for year, refusal in refusals.items()
        if min(network.end, new_year(year + 1)) - max(network.start, new_year(year)) >= _BARELY_BEGUN
    ]


def _wettest_ends(network: Network, duration_min: int) -> dict[int, np.datetime64]:
    steps, step = network.steps_in(duration_min), np.timedelta64(network.step_min, "m")
    peaks: dict[int, list[tuple[float, np.datetime64]]] = {}
    for series in (gauge.series for gauge in network.gauges if len(gauge.series) >= steps):
        total = np.concatenate(([0], np.nancumsum(series.depth_mm)))
        unknown = np.concatenate(([0], np.cumsum(np.isnan(series.depth_mm))))
        sums = np.round(total[steps:] - total[:-steps], DECIMALS) * (unknown[steps:] == unknown[:-steps])
        years = range(year_of(series.start) + 1, year_of(series.end) + 1)
        edges = [0, *(max(series.index_at(new_year(year)) - steps + 1, 0) for year in years), len(sums)]
        for year, first, stop in zip(range(years.start - 1, years.stop), edges, edges[1:], strict=False):
            if sums[first:stop].any():
                index = first + int(sums[first:stop].argmax())
                peaks.setdefault(year, []).append((-sums[index], series.start + (index + steps) * step))
    return {year: min(peaks[year])[1] for year in sorted(peaks)}
