"""New formulas beside the old ones, and the depths of a zone that both are judged by."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from analysis.depths import Depths
from analysis.formulas.checks import every_minute
from analysis.formulas.formula import Formula, FormulaSet
from analysis.frequency import make_consistent
from analysis.frequency.distributions.base import gumbel_probability
from analysis.series import Floats

ZONE_RULES: dict[str, Callable[..., Floats]] = {"mean": np.mean, "largest": np.max}

_VARIATES = np.linspace(-2, 11.6, 681)
"""Gumbel variates, for return periods from barely 1 year to 100,000."""


def zone_depth_mm(depths_mm: Sequence[Floats], rule: str) -> Floats:
    """The mean or the largest of the gauges' tables, cell by cell. Both keep consistent tables consistent."""
    return ZONE_RULES[rule](depths_mm, axis=0)


def zone_return_periods(gauges: Sequence[Depths], rule: str, duration_min: int, depth_mm: Floats) -> Floats:
    """The return periods at which the zone's design depth is `depth_mm`.

    They are infinite beyond 100,000 years, and NaN where a source has no distributions.
    """
    if any(duration_min not in depths.models for depths in gauges):
        return np.full(np.shape(depth_mm), np.nan)
    periods = 1 / (1 - gumbel_probability(_VARIATES))
    ladders = []
    for depths in gauges:
        fitted = np.array([model.depth_mm(periods) for model in depths.models.values()])
        row = list(depths.models).index(duration_min)
        ladders.append(depths.climate_factor * make_consistent(list(depths.models), fitted)[row])
    return np.exp(np.interp(depth_mm, zone_depth_mm(ladders, rule), np.log(periods), left=0, right=np.inf))


def keep_larger(new: FormulaSet, old: FormulaSet) -> FormulaSet:
    """Keep the old formula wherever it gives more rain than the new one, so that no design gets smaller.

    The old formula is used only inside both its own range and the new one's.

    Args:
        new: The revised formulas.
        old: The formulas in force. A return period that they lack keeps its new formula.

    Returns:
        The formulas over the new range. Where the two curves cross, a return period has one for each side.
    """
    return FormulaSet.of(
        formula
        for period in new.return_periods
        for formula in (_envelope(new, old, period) if period in old.return_periods else new.pieces(period))
    )


def _envelope(new: FormulaSet, old: FormulaSet, period: float) -> Iterator[Formula]:
    minutes, rivals = every_minute(new, period), [*new.pieces(period), *old.pieces(period)]
    intensity = [FormulaSet((rival,)).intensity_mm_h(period, minutes) for rival in rivals]
    start = int(minutes[0])
    for winner, won in groupby(np.nanargmax(intensity, axis=0)):
        stop = start + len(list(won))
        yield replace(rivals[winner], from_min=start, to_min=stop - 1)
        start = stop
