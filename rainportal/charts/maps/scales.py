"""Classes with round edges, and their colours."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from analysis.series import Floats

Ramp = Literal["rain", "spread", "change"]

NOTHING = "#ffffff"
# Each runs evenly in lightness, so that it keeps its order for colour-blind readers and on a grey printer.
_RAMPS = {
    "rain": ("#fff6b8", "#dff0a0", "#afdf9b", "#77cca4", "#4bb3b5", "#4592c4", "#586fbb", "#6f4ba3"),
    "spread": ("#fff5e1", "#fddcaa", "#f9b384", "#ee8478", "#cf5a83", "#963d8c"),
    "change": ("#2166ac", "#67a9cf", "#c7e0ee", "#e0dfdb", "#fdd5b8", "#ef8a52", "#b2381b"),
}
_MOST_EDGES = 9
_GROWING_DIGITS = (
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
    (1, 1.5, 2, 3, 5, 7),
    (1, 2, 5),
    (1,),
)
_CHANGE_EDGES = (0.5, 1, 2, 5, 10, 20, 50, 100)


@dataclass(frozen=True)
class ColourScale:
    edges: Sequence[float]
    colours: Sequence[str]
    """One more than the edges, or none where there are no values."""

    @classmethod
    def for_values(cls, values: Floats, ramp: Ramp, cells: Floats | None = None) -> Self:
        """The outermost values do not stretch it. Over a grid, a few odd gauges must not flatten the bands."""
        groups = [(values, 0.005)] if cells is None else [(values, 0.05), (cells, 0.001)]
        ends = [np.quantile(one, (spare, 1 - spare), method="nearest") for one, spare in groups if len(one)]
        if not ends:
            return cls((), ())
        low, high = float(np.min(ends)), float(np.max(ends))
        edges = _about_zero(max(-low, high)) if ramp == "change" else _round_edges(low, high)
        return cls(edges, _colours(_RAMPS[ramp], len(edges) + 1))

    def colour(self, value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return NOTHING
        return self.colours[bisect_right(self.edges, value)]


def _round_edges(low: float, high: float) -> list[float]:
    if high - low <= 1e-6 * abs(high):
        return []
    if 0 < 4 * low < high:
        # Even steps would leave all of the dry country in one class.
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        choices = [
            [digit * 10.0**power for power in powers for digit in digits] for digits in _GROWING_DIGITS
        ]
    else:
        power = 10.0 ** math.floor(math.log10((high - low) / _MOST_EDGES))
        steps = [digit * power for digit in (1, 2, 5, 10, 20)]
        choices = [[n * step for n in range(int(low // step), int(high // step) + 1)] for step in steps]
    within = [[float(f"{edge:.10g}") for edge in edges if low < edge <= high] for edges in choices]
    return next((edges for edges in within if len(edges) <= _MOST_EDGES), within[-1][-_MOST_EDGES:])


def _about_zero(largest: float) -> list[float]:
    """The middle class holds what has hardly changed."""
    upper = _CHANGE_EDGES[: max(bisect_right(_CHANGE_EDGES, largest), 3)][-4:]
    return [*(-edge for edge in reversed(upper)), *upper]


def _colours(ramp: Sequence[str], count: int) -> list[str]:
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp]).T
    places = np.linspace(0, 1, count) if count > 2 else np.linspace(0.3, 0.7, count)
    mixed = np.array([np.interp(places, np.linspace(0, 1, len(ramp)), one) for one in channels]).T
    return [f"#{bytes(colour.round().astype(np.uint8)).hex()}" for colour in mixed]
