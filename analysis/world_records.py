"""The most rain that has been measured anywhere, by duration."""

import numpy as np

WORLD_RECORDS_MM = {
    **{1: 38.0, 8: 126.0, 15: 198.0, 42: 305.0, 60: 305.0, 130: 483.0, 270: 782.0, 540: 1087.0, 720: 1144.0},
    **{1440: 1825.0, 2880: 2493.0, 4320: 3930.0, 5760: 4936.0, 21600: 6083.0, 44640: 9300.0},
}
"""By minutes: Barot 1970, Füssen 1920, Plumb Point 1916, Holt 1947, Rockport 1889, Smethport 1942, and from
9 hours to 31 days La Réunion and Cherrapunji."""

_REPORTED_MM = {60: 401.0, 72: 440.0}
"""Shangdi 1975 and Gaojiahe 1985, which some lists of records have and others doubt."""


def world_record_mm(duration_min: int, *, or_reported: bool = False) -> float:
    """Interpolated between the records, in the logarithms of both depth and duration.

    `or_reported` counts the doubted ones too: it is for refusing a depth, and not only for asking about it.
    """
    records_mm = WORLD_RECORDS_MM | _REPORTED_MM if or_reported else WORLD_RECORDS_MM
    minutes, depths = np.log(sorted(records_mm.items())).T
    return round(float(np.exp(np.interp(np.log(duration_min), minutes, depths))), 1)
