"""Finds seasons within which rain days are alike in number, spacing and depth.

Murota and Hashino ask for such seasons and give no procedure. Here every division of the year at the 1st,
11th and 21st of the months is scored by Schwarz's criterion, and dynamic programming finds the best.
"""

import math

import numpy as np
from scipy import special

from analysis.messages import InputError
from analysis.model_rain.occurrence import Counts
from analysis.model_rain.record import MIN_YEARS, DailyRecord
from analysis.model_rain.seasons import SLOTS, TEN_DAY_PERIODS, Season, divide_year
from analysis.series import Floats

_FIRSTS = [period.first for period in TEN_DAY_PERIODS]
_PERIODS = len(_FIRSTS)
_MIN_PERIODS = 2
_PARAMETERS = 4
"""Of a season: its first day, the chances of a rain day after a dry and after a rain day, the mean depth."""
_NOT_POISSON = 1
"""What a season pays, in parameters, where its counts fail the Poisson test: enough to move a boundary."""


def find_seasons(record: DailyRecord) -> tuple[Season, ...]:
    costs = _costs(record)
    total, firsts = min(_cheapest(costs, origin) for origin in range(_PERIODS))
    if math.isinf(total):
        raise InputError(
            "No division of the year gives each season {needed} years without a missing day. "
            "The record is too short, or has a part of the year that is seldom complete.",
            needed=MIN_YEARS,
        )
    return divide_year(_FIRSTS[period] for period in firsts)


def _costs(record: DailyRecord) -> Floats:
    """The score of the season that begins at each ten-day period, by the number of periods in it."""
    by_period = np.add.reduceat(_statistics(record), _FIRSTS)
    complete_years = np.array([len(record.counts(period)) for period in TEN_DAY_PERIODS])
    price = math.log(max(int(record.rainy.sum()), 3))
    costs = np.full((_PERIODS, _PERIODS + 1), np.inf)
    for first in range(_PERIODS):
        for length in range(_MIN_PERIODS, _PERIODS + 1 if first == 0 else _PERIODS):
            periods = (first + np.arange(length)) % _PERIODS
            last_slot = (_FIRSTS[(first + length) % _PERIODS] - 1) % SLOTS
            counts = record.counts(Season(_FIRSTS[first], last_slot))
            # One missing day costs a season its year, so a long season can waste most of a patchy record.
            if len(counts) >= max(MIN_YEARS, complete_years[periods].min() / 2):
                parameters = _PARAMETERS + _NOT_POISSON * (Counts.of(counts).rejected_at is not None)
                costs[first, length] = _deviance(by_period[periods].sum(axis=0)) + price * parameters
    return costs


def _statistics(record: DailyRecord) -> Floats:
    """By slot: days that went dry–dry, dry–rain, rain–dry and rain–rain; rain days; their excess in mm."""
    depth_mm, rainy, slots = record.series.depth_mm, record.rainy, record.slots
    known = ~np.isnan(depth_mm[:-1] + depth_mm[1:])
    table = np.zeros((SLOTS, 6))
    np.add.at(table, (slots[1:][known], (2 * rainy[:-1] + rainy[1:])[known]), 1)
    np.add.at(table[:, 4], slots[rainy], 1)
    np.add.at(table[:, 5], slots[rainy], depth_mm[rainy] - record.threshold_mm)
    # One more day of mean depth, spread over the year, keeps a season with no excess from scoring −∞.
    table[:, 4:] += table[:, 4:].sum(axis=0) / table[:, 4].sum() / SLOTS
    return table


def _deviance(statistics: Floats) -> float:
    """−2·ln L of a two-state Markov chain, which sets counts and gaps, and of exponential depths."""
    moves = statistics[:4].reshape(2, 2)
    days, excess_mm = statistics[4:]
    chain = special.xlogy(moves, moves / np.maximum(moves.sum(axis=1, keepdims=True), 1)).sum()
    return -2 * float(chain - days * (math.log(excess_mm / days) + 1))


def _cheapest(costs: Floats, origin: int) -> tuple[float, list[int]]:
    """The best division in which a season begins at `origin`: its score, and each season's first period."""
    best: list[tuple[float, list[int]]] = [(0.0, [])]
    for end in range(1, _PERIODS + 1):
        totals = [best[start][0] + costs[(origin + start) % _PERIODS, end - start] for start in range(end)]
        start = totals.index(min(totals))
        best.append((totals[start], [*best[start][1], (origin + start) % _PERIODS]))
    return best[-1]
