"""The chance of a stated pattern of rain days (Murota and Hashino, equations 6 and 13 to 15)."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from analysis.messages import InputError
from analysis.model_rain.model import RainModel, SeasonModel
from analysis.model_rain.seasons import LEAP_CYCLE_YEARS, date_of, slot_of

_NUMBER = r"\d+(?:\.\d+)?"
_RANGE = re.compile(rf"({_NUMBER})\s*-\s*({_NUMBER})?")


@dataclass(frozen=True)
class StatedDay:
    slot: int
    low_mm: float | None = None
    """None is the threshold."""
    high_mm: float = math.inf

    @classmethod
    def parse(cls, text: str) -> Self:
        """`07-10` is any rain day; `07-10:60-100` has 60 to 100 mm, and `07-10:60-` has 60 mm or more."""
        day, colon, depths = text.partition(":")
        if not colon:
            return cls(slot_of(day))
        match = _RANGE.fullmatch(depths.strip())
        if not match or float(match[1]) >= float(match[2] or math.inf):
            raise InputError(
                "“{text}” does not state a range of depths. Write 07-10:60-100 for 60 to 100 mm, "
                "or 07-10:60- for 60 mm or more.",
                text=text,
            )
        return cls(slot_of(day), float(match[1]), float(match[2] or math.inf))


@dataclass(frozen=True)
class PatternChance:
    """The yearly chance that the seasons which the pattern touches have these rain days and no other."""

    of_days: float
    of_depths: float

    @property
    def probability(self) -> float:
        return self.of_days * self.of_depths

    @property
    def return_period(self) -> float | None:
        """In years; None for a pattern that the model never gives."""
        return 1 / self.probability if self.probability > 1e-300 else None


def days_probability(season: SeasonModel, days: Sequence[int], n: int) -> float:
    """G_r/(n − r + 1)·Π K_k for rain days i₁ < … < i_r, counted from 1, under the paper's placement.

    K_k = H_{j,r}/Σ H_{l,r} over l ≤ n − r + k − i_{k−1} − 1, where j = i_k − i_{k−1} − 1.
    """
    r = len(days)
    # A leap year's season with rain on every day stands for a common year's with rain on every day.
    probability = float(season.count_shares[r : None if r == n else r + 1].sum())
    if r == 0 or probability == 0:
        return probability
    probability /= n - r + 1
    for k, (before, day) in enumerate(pairwise(days), start=2):
        fitting = season.gap_table[r, : n - r + k - before]
        probability *= fitting[day - before - 1] / fitting.sum() if fitting.any() else 1 / len(fitting)
    return float(probability)


def pattern_chance(model: RainModel, pattern: Sequence[StatedDay]) -> PatternChance:
    """Seasons are independent, so a pattern may touch several."""
    _check(pattern, model.threshold_mm)
    of_days = of_depths = 1.0
    for season in model.seasons:
        stated = [day for day in pattern if day.slot in season.season.slots]
        if stated:
            of_days *= _over_common_and_leap_years(season, [day.slot for day in stated])
        for day in stated:
            low, high = season.depths.law.exceedance([day.low_mm or model.threshold_mm, day.high_mm])
            of_depths *= float(low - high)
    return PatternChance(of_days, of_depths)


def _over_common_and_leap_years(season: SeasonModel, stated: Sequence[int]) -> float:
    lengths = season.season.days(np.arange(LEAP_CYCLE_YEARS))
    probability = 0.0
    for n, year, years in zip(*np.unique(lengths, return_index=True, return_counts=True), strict=True):
        days = np.flatnonzero(np.isin(season.season.slots_in(year), stated)) + 1
        if len(days) == len(stated):
            probability += years / LEAP_CYCLE_YEARS * days_probability(season, days.tolist(), int(n))
    return float(probability)


def _check(pattern: Sequence[StatedDay], threshold_mm: float) -> None:
    slots = [day.slot for day in pattern]
    for day in pattern:
        if slots.count(day.slot) > 1:
            raise InputError("The pattern states {date} twice.", date=date_of(day.slot))
        if day.low_mm is not None and day.low_mm < threshold_mm:
            raise InputError(
                "The pattern asks for {depth:g} mm on {date}, but the model knows no day "
                "below the threshold of {threshold:g} mm.",
                depth=day.low_mm,
                date=date_of(day.slot),
                threshold=threshold_mm,
            )
