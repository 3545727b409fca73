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


@dataclass(frozen=True, eq=False)
class Templates:
    """Every observed season of a model, season after season."""

    rain_days: Ints
    steps: Ints
    """Template × (r − 1): the days from each rain day to the next, j + 1, padded with zeros."""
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
        steps = np.zeros((len(observed), rain_days.max()), dtype=np.int64)
        for row, year in zip(steps, observed, strict=True):
            row[: len(year.gaps)] = year.gaps + 1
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
    days = np.empty(r.sum(), dtype=np.int64)
    spans = templates.steps.sum(axis=1)[drawn]
    # A pattern that filled a leap year's season is a day too long for a common year's.
    too_long = spans >= n
    days[starts] = below(n - spans + too_long, rng)
    several = np.flatnonzero(r > 1)
    counts = r[several]
    for count in np.flatnonzero(np.bincount(counts)):
        rows = several[counts == count]
        steps = templates.steps[drawn[rows], : count - 1]
        shortened = np.flatnonzero(too_long[rows] & (steps.sum(axis=1) >= n[rows]))
        steps[shortened, steps[shortened].argmax(axis=1)] -= 1
        if count > 2:
            steps = np.take_along_axis(steps, rng.random(steps.shape).argsort(axis=1), axis=1)
        first = starts[rows, None]
        days[first + np.arange(1, count)] = days[first] + steps.cumsum(axis=1)
    return days


def place_as_paper(templates: Templates, drawn: Ints, r: Ints, n: Ints, rng: np.random.Generator) -> Ints:
    """The first day is uniform on 1 … n − r + 1, and each gap is drawn from H_{j,r} among those that fit.

    The k-th day fits where j ≤ n − r + k − i_{k−1} − 1; equation 8 prints + 1 for the last term. Where no
    observed gap fits, all that do are equally likely.
    """
    days = np.empty(r.sum(), dtype=np.int64)
    at = np.cumsum(r) - r
    days[at] = first = below(n - r + 1, rng)
    group, spare, left = templates.group[drawn], n - r - first, r - 1
    sizes = templates.gaps_up_to[:, -1]
    offsets = np.cumsum(sizes) - sizes
    while len(rows := np.flatnonzero(left)):
        at, group, spare, left = at[rows] + 1, group[rows], spare[rows], left[rows] - 1
        fitting = templates.gaps_up_to[group, spare]
        rank = below(np.where(fitting, fitting, spare + 1), rng)
        gaps = np.where(fitting, templates.sorted_gaps.take(offsets[group] + rank, mode="clip"), rank)
        days[at] = days[at - 1] + gaps + 1
        spare = spare - gaps
    return days


PLACEMENTS: dict[str, Callable[[Templates, Ints, Ints, Ints, np.random.Generator], Ints]] = {
    "uniform": place_uniformly,
    "paper": place_as_paper,
}
"""Each takes seasons with r ≥ 1, and gives their rain days in order, counted from 0 in each season."""
