"""Hashino's search for the k, F and y_p that best match the three hours on one side of an observed peak."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.series import Floats
from analysis.storm.hashino.selection import Indices
from analysis.storm.hashino.side import Side, floor, integral
from analysis.storm.hashino.storm import Pattern, Scale

LOWEST_PEAK_Y = 3.0

_TENTHS = [n / 10 for n in range(1, 10)]
_PEAKS = [n / 2 for n in range(8, 41)]
_EDGES_H: dict[Pattern, tuple[float, ...]] = {"backward": (0, 1, 2, 3), "central": (0, 0.5, 1.5, 2.5)}


@dataclass(frozen=True)
class SideFit:
    peak: int
    """The index of the storm's peak hour."""
    after_peak: bool
    side: Side
    rms_y: float

    @property
    def on_edge(self) -> bool:
        """Whether a better match may lie outside the grid."""
        ends = (_TENTHS[0], _TENTHS[-1])
        return self.side.k in ends or self.side.F in ends or self.side.y_p in (_PEAKS[0], _PEAKS[-1])


@dataclass(frozen=True)
class PatternFit:
    """The fits to every side that a pattern has: one a storm for backward, and two for central."""

    sides: tuple[SideFit, ...]

    @property
    def k(self) -> float:
        return float(np.mean([fit.side.k for fit in self.sides]))

    @property
    def k_spread(self) -> float | None:
        return float(np.std([fit.side.k for fit in self.sides], ddof=1)) if len(self.sides) > 1 else None

    @property
    def F(self) -> float:
        return float(np.mean([fit.side.F for fit in self.sides]))

    @property
    def on_edge(self) -> int:
        return sum(fit.on_edge for fit in self.sides)


def fit_pattern(hourly_mm: Floats, peaks: Indices, scale: Scale, pattern: Pattern) -> PatternFit:
    """Least squares for each storm with a peak of y ≥ 3. A side with a missing hour is skipped."""
    sides, means = _grid(pattern)
    fits = []
    for peak in peaks[hourly_mm[peaks] >= scale.u_mm_h + LOWEST_PEAK_Y * scale.sigma_u_mm_h]:
        for direction in (-1, 1) if pattern == "central" else (-1,):
            if not 0 <= peak + 2 * direction < len(hourly_mm):
                continue
            y = (hourly_mm[peak + direction * np.arange(3)] - scale.u_mm_h) / scale.sigma_u_mm_h
            if np.isnan(y).any():
                continue
            squares = ((means - y[:, None]) ** 2).sum(axis=0)
            best = int(squares.argmin())
            fits.append(SideFit(int(peak), direction > 0, sides[best], float(np.sqrt(squares[best] / 3))))
    return PatternFit(tuple(fits))


@cache
def _grid(pattern: Pattern) -> tuple[list[Side], Floats]:
    """Every admissible side, and for each of the three intervals a row of their mean y."""
    edges = np.array(_EDGES_H[pattern])
    sides, integrals = [], []
    for k, F in [(k, F) for k in _TENTHS for F in _TENTHS if k >= 0.5 or F <= 0.5]:
        peaks = [y_p for y_p in _PEAKS if y_p > floor(k, F)]
        sides += [Side(k, F, y_p) for y_p in peaks]
        integrals.append(integral(k, F, np.array(peaks)[:, None], edges))
    return sides, (np.diff(np.concatenate(integrals)) / np.diff(edges)).T.copy()
