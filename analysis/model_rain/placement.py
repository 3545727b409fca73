"""Two ways to place a season's r rain days among its n days, for many seasons at once.

Drawing r from G_r is done by drawing one observed season, called a template here. Only uniform numbers are
drawn: numpy may change how it makes other variates, and a stored seed must give the same years for ever.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from analysis.model_rain.model import RainModel
from analysis.model_rain.seasons import SLOTS, Ints

Placement = Literal["uniform", "paper"]

_STEP_BITS = SLOTS.bit_length()
_CHANCE_BITS = 32


@dataclass(frozen=True, eq=False)
class Templates:
    """Every observed season of a model, season after season."""

    rain_days: Ints
    steps: Ints
    """Template × rain day: the days since the rain day before, j + 1; 0 for the first and after the last."""
    group: Ints
    """Templates of the same season and r share their gaps, H_{j,r}."""
    gaps_up_to: Ints
    """Group × j: the sum of H_{l,r} over l ≤ j."""
    sorted_gaps: Ints
    """All gaps, group after group, each group from short to long."""

    @classmethod
    def of(cls, model: RainModel) -> Self:
        observed = [year for season in model.seasons for year in season.observed]
        rain_days = np.concatenate([season.rain_days for season in model.seasons])
        steps = np.zeros((len(observed), rain_days.max() + 1), dtype=np.int64)
        for row, year in zip(steps, observed, strict=True):
            row[1 : len(year.days)] = np.diff(year.days)
        tables = [season.gap_table for season in model.seasons]
        firsts = np.cumsum([0, *map(len, tables[:-1])])
        group = np.repeat(firsts, [len(season.observed) for season in model.seasons]) + rain_days
        table = np.concatenate(tables)
        sorted_gaps = np.repeat(np.tile(np.arange(SLOTS), len(table)), table.ravel())
        return cls(rain_days, steps, group, table.cumsum(axis=1), sorted_gaps)


def below(limits: Ints, rng: np.random.Generator) -> Ints:
    """A whole number from 0 to each limit − 1, all equally likely."""
    return (rng.random(limits.shape) * limits).astype(np.int64)


def place_uniformly(templates: Templates, drawn: Ints, r: Ints, n: Ints, rng: np.random.Generator) -> Ints:
    """Shuffles each template's own gaps, and puts the pattern anywhere that it fits, with equal chance."""
    starts = np.cumsum(r) - r
    rows = drawn * templates.steps.shape[1]
    steps = templates.steps.take(np.arange(r.sum()) + np.repeat(rows - starts, r))
    spans = templates.steps.sum(axis=1)[drawn]
    # A pattern that filled a leap year's season is a day too long for a common year's. It loses a dry day.
    cut = np.flatnonzero((spans >= n) & (templates.rain_days[drawn] == r))
    steps[starts[cut] + templates.steps[drawn[cut]].argmax(axis=1)] -= 1
    spans = np.minimum(spans, n - 1)

    # One sort shuffles every season: a key holds the season, a random number and the step, in that order.
    chance = rng.random(len(steps))
    firsts = (chance[starts] * (n - spans)).astype(np.int64)
    chance[starts] = 0
    seasons = np.repeat(np.arange(len(r)) << (_CHANCE_BITS + _STEP_BITS), r)
    keys = seasons | (chance * 2**_CHANCE_BITS).astype(np.int64) << _STEP_BITS | steps
    # The keys are nearly in order already, which the stable sort exploits.
    steps = np.sort(keys, kind="stable") & (2**_STEP_BITS - 1)
    # Each season's first step leads back from the last day of the one before, so that one sum gives all days.
    steps[starts] = firsts
    steps[starts[1:]] -= (firsts + spans)[:-1]
    return steps.cumsum()


def place_as_paper(templates: Templates, drawn: Ints, r: Ints, n: Ints, rng: np.random.Generator) -> Ints:
    """The first day is uniform on 1 … n − r + 1, and each gap is drawn from H_{j,r} among those that fit.

    The k-th day fits where j ≤ n − r + k − i_{k−1} − 1; equation 8 prints + 1 for the last term. Where no
    observed gap fits, all that do are equally likely.
    """
    days = np.empty(r.sum(), dtype=np.int64)
    at = np.cumsum(r) - r
    days[at] = day = below(n - r + 1, rng)
    group, spare, left = templates.group[drawn], n - r - day, r - 1
    sizes = templates.gaps_up_to[:, -1]
    offsets = np.cumsum(sizes) - sizes
    while len(rows := np.flatnonzero(left > 0)):
        at, day, group, spare, left = (values.take(rows) for values in (at, day, group, spare, left))
        fitting = templates.gaps_up_to.take(group * SLOTS + spare)
        rank = below(np.where(fitting, fitting, spare + 1), rng)
        gaps = np.where(fitting, templates.sorted_gaps.take(offsets.take(group) + rank, mode="clip"), rank)
        at, day, spare, left = at + 1, day + gaps + 1, spare - gaps, left - 1
        days[at] = day
    return days


PLACEMENTS: dict[str, Callable[[Templates, Ints, Ints, Ints, np.random.Generator], Ints]] = {
    "uniform": place_uniformly,
    "paper": place_as_paper,
}
"""Each takes seasons with r ≥ 1, and gives their rain days in order, counted from 0 in each season."""
