"""The depths that `auto` gives, for many stations at once. An atlas is scored against them."""

from collections.abc import Sequence

import numpy as np

from analysis.frequency import FrequencyConfig
from analysis.frequency.distributions import ANNUAL_FAMILIES
from analysis.frequency.selection import GOOD_SLSC, cunnane_positions
from analysis.series import Floats

_MOST_VALUES_AT_ONCE = 500_000


def auto_depths(ordered_mm: Floats, periods: Sequence[float]) -> Floats:
    """Stations × periods, from sorted samples of one size. It is the rule of `frequency.selection.choose`."""
    parts = np.array_split(ordered_mm, 1 + ordered_mm.size * ordered_mm.shape[1] // _MOST_VALUES_AT_ONCE)
    with np.errstate(all="ignore"):
        return np.concatenate([_chosen_depths(part, periods) for part in parts if len(part)])


def _chosen_depths(ordered_mm: Floats, periods: Sequence[float]) -> Floats:
    stations, n = ordered_mm.shape
    kept = np.arange(n - 1)
    one_left_out = ordered_mm[:, kept + (kept >= np.arange(n)[:, None])]
    depths_mm, slsc, error = [], [], []
    for family in ANNUAL_FAMILIES.values():
        fitted = family.fit(ordered_mm[:, None])
        misfit = fitted.variate(ordered_mm) - fitted.variate(fitted.quantile(cunnane_positions(n)))
        low, high = fitted.variate(fitted.quantile([0.01, 0.99])).T
        slsc.append(
            np.where(fitted.is_valid[:, 0], np.sqrt((misfit**2).mean(axis=1)) / abs(high - low), np.inf)
        )
        error.append(family.fit(one_left_out).depth_mm(FrequencyConfig.selection_return_period).var(axis=1))
        depths_mm.append(fitted.depth_mm(periods))
    slscs = np.nan_to_num(slsc, nan=np.inf)
    errors = np.where((slscs <= GOOD_SLSC) & np.isfinite(error), error, np.inf)
    chosen = np.where(np.isfinite(errors).any(axis=0), errors.argmin(axis=0), slscs.argmin(axis=0))
    return np.array(depths_mm)[chosen, np.arange(stations)]
