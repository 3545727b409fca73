"""Many one-dimensional equations solved at once."""

from collections.abc import Callable

import numpy as np

from analysis.series import Floats

MOST_STEPS = 60


def secant(function: Callable[[Floats], Floats], first: Floats, second: Floats) -> Floats:
    """The roots of a smooth monotone function, from two guesses each. NaN where one is not found.

    Unlike scipy.optimize.newton it neither warns nor raises for the few that fail, and a worker need not
    import scipy.optimize for it.
    """
    with np.errstate(all="ignore"):
        at_first = function(first)
        for _ in range(MOST_STEPS):
            at_second = function(second)
            moving = (np.abs(second - first) > 1e-11 * (1 + np.abs(second))) & (at_second != at_first)
            if not moving.any():
                break
            step = np.where(moving, at_second * (second - first) / (at_second - at_first), 0)
            first, at_first, second = second, at_second, second - step
        return np.where(np.abs(at_second) < 1e-8, second, np.nan)


def bisect(falling: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """The roots of a falling function between these bounds; the nearer bound where there is none."""
    for _ in range(32):
        middle = (low + high) / 2
        above = falling(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return (low + high) / 2
