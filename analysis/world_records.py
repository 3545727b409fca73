"""The most rain that has been measured anywhere, by duration."""

import numpy as np

WORLD_RECORDS_MM = {
    **{1: 38.0, 8: 126.0, 15: 198.0, 42: 305.0, 60: 305.0, 130: 483.0, 270: 782.0, 540: 1087.0, 720: 1144.0},
    **{1440: 1825.0, 2880: 2493.0, 4320: 3930.0, 5760: 4936.0, 21600: 6083.0, 44640: 9300.0},
}
"""By minutes: Barot 1970, Füssen 1920, Plumb Point 1916, Holt 1947, Rockport 1889, Smethport 1942, and from
9 hours to 31 days La Réunion and Cherrapunji."""


def world_record_mm(duration_min: int) -> float:
    """Interpolated between the records, in the logarithms of both depth and duration."""
    minutes, depths = np.log(list(WORLD_RECORDS_MM.items())).T
    return round(float(np.exp(np.interp(np.log(duration_min), minutes, depths))), 1)
