"""Picking the storms of an hourly record. A storm is named by the index of its peak hour."""

import numpy as np
from numpy.typing import NDArray

from analysis.series import Floats

Indices = NDArray[np.intp]

DRY_HOURS = 6
"""This many hours without rain part two storms."""


def highest_peaks(hourly_mm: Floats, count: int) -> Indices:
    """The `count` storms with the highest peak hours, in order of time. On a tie the earlier is taken."""
    wet, storm = _wet_hours(hourly_mm)
    peaks = _peaks(hourly_mm, wet, storm)
    return np.sort(peaks[np.argsort(-hourly_mm[peaks], kind="stable")[:count]])


def wettest_days(hourly_mm: Floats, daily_mm: float) -> Indices:
    """Hashino's rule: the storms that bring `daily_mm` within some 24 hours, across midnight or not."""
    wet, storm = _wet_hours(hourly_mm)
    mass = np.concatenate(([0.0], np.cumsum(hourly_mm[wet])))
    first = np.maximum(np.searchsorted(wet, wet - 23), np.searchsorted(storm, storm))
    heavy = mass[1:] - mass[first] >= daily_mm - 1e-6
    return _peaks(hourly_mm, wet, storm)[np.unique(storm[heavy])]


def runs_above(hourly_mm: Floats, peaks: Indices, u_mm_h: float) -> Indices:
    """The hours, in order, of the unbroken run above u around each peak."""
    above = np.flatnonzero(hourly_mm > u_mm_h)
    run = np.cumsum(np.diff(above, prepend=-2) > 1)
    with_peak = run[np.searchsorted(above, peaks[hourly_mm[peaks] > u_mm_h])]
    wanted = np.zeros(len(run) + 1, dtype=bool)
    wanted[with_peak] = True
    return above[wanted[run]]


def _wet_hours(hourly_mm: Floats) -> tuple[Indices, Indices]:
    """The wet hours, and the number of the storm that each belongs to."""
    wet = np.flatnonzero(hourly_mm > 0)
    return wet, np.cumsum(np.diff(wet, prepend=wet[:1]) > DRY_HOURS)


def _peaks(hourly_mm: Floats, wet: Indices, storm: Indices) -> Indices:
    """Each storm's first highest hour."""
    wet_mm = hourly_mm[wet]
    highest_mm = np.maximum.reduceat(wet_mm, np.flatnonzero(np.diff(storm, prepend=-1)))
    ties = np.flatnonzero(wet_mm == highest_mm[storm])
    return wet[ties[np.diff(storm[ties], prepend=-1) > 0]]
