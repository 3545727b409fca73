"""Confidence limits by a pivotal parametric bootstrap.

Percentiles of refitted samples are too narrow and too low for rare depths. So the question is turned round:
for each bootstrap sample of probabilities, find the parameters under which it would have had the record's
own L-moments. Percentiles over those parameters are exact for a family with only location and scale, and
close to it with a shape (Fisher's fiducial argument; Weerahandi's generalised pivots). Nothing is iterated
and the shape is bounded, so limits can neither hang nor run away.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from analysis.frequency.distributions import Distribution, PeakDistribution
from analysis.frequency.lmoments import LMoments, order_weights
from analysis.series import Floats

# Quantile functions are tabulated at these normal deviates, so that a costly one is never called per value.
_DEVIATES = np.linspace(-5, 5, 201)
_SHAPES = 61


class Bootstrap:
    """Bootstrap samples that the fits of one analysis share, so that its limits vary smoothly by duration."""

    def __init__(self, rng: np.random.Generator, samples: int = 1000) -> None:
        self.samples = samples
        self._seed = int(rng.integers(2**63))
        self._weights: dict[int, Floats] = {}

    def plausible(self, fitted: Distribution, sample_mm: Floats) -> Distribution:
        """The distributions that could have given this sample, as parameters of shape (samples, 1)."""
        family = type(fitted)
        origin = fitted.threshold_mm if isinstance(fitted, PeakDistribution) else 0.0
        observed = LMoments.of(np.log(sample_mm) if family.is_logarithmic else sample_mm - origin)
        shapes, quantiles = _standard_quantiles(family, _shape_range(fitted))
        l1, l2, l3 = self._weights_for(len(sample_mm)) @ quantiles
        if len(shapes) == 1:
            shape = np.zeros_like(l1)
        else:
            with np.errstate(invalid="ignore"):
                ratios, target = (l3 / l2, observed.t3) if family.has_location else (l2 / l1, observed.t)
            shape, l1, l2 = _where_equal(ratios, target, np.broadcast_to(shapes, l1.shape), l1, l2)
        if family.has_location:
            scale = observed.l2 / l2
            return family.from_standard(observed.l1 - scale * l1, scale, shape)
        drawn = family.from_standard(origin, observed.l1 / np.maximum(l1, 1e-9), shape)
        if isinstance(fitted, PeakDistribution) and isinstance(drawn, PeakDistribution):
            # The rate is uncertain too: a Poisson count of n leaves its mean gamma-distributed (Jeffreys).
            count = len(sample_mm)
            counts = np.random.default_rng([self._seed, count, 1]).gamma(count + 0.5, size=(self.samples, 1))
            return replace(drawn, peaks_per_year=fitted.peaks_per_year * counts / count)
        return drawn

    def _weights_for(self, size: int) -> Floats:
        """What each tabulated quantile adds to l₁, l₂ and l₃ of each sample: 3 × samples × deviates."""
        if size not in self._weights:
            normal = np.random.default_rng([self._seed, size]).standard_normal((self.samples, size))
            position = (np.sort(normal).clip(-4.99, 4.99) - _DEVIATES[0]) / (_DEVIATES[1] - _DEVIATES[0])
            below = position.astype(np.intp)
            share = position - below
            cells = (below + len(_DEVIATES) * np.arange(self.samples)[:, None]).ravel()
            total = self.samples * len(_DEVIATES)
            self._weights[size] = np.array(
                [
                    np.bincount(cells, (weights * (1 - share)).ravel(), total)
                    + np.bincount(cells + 1, (weights * share).ravel(), total)
                    for weights in order_weights(size)[:3]
                ]
            ).reshape(3, self.samples, -1)
        return self._weights[size]


def depth_limits(
    fitted: Distribution, plausible: Distribution, return_periods: ArrayLike, confidence: float
) -> tuple[Floats, Floats]:
    """The lower and upper limits in mm of the T-year depths. They always hold the fitted depth."""
    depth_mm = fitted.depth_mm(return_periods)
    tail = (1 - confidence) / 2
    lower_mm, upper_mm = np.quantile(plausible.depth_mm(return_periods), [tail, 1 - tail], axis=0)
    return np.minimum(lower_mm, depth_mm), np.maximum(upper_mm, depth_mm)


def _shape_range(fitted: Distribution) -> tuple[float, float] | None:
    """The family's plausible shapes, widened to reach the fitted one."""
    if fitted.plausible_shapes is None:
        return None
    low, high = fitted.plausible_shapes
    return min(low, float(fitted.standard_shape)), max(high, float(fitted.standard_shape))


@lru_cache(maxsize=32)
def _standard_quantiles(
    family: type[Distribution], shape_range: tuple[float, float] | None
) -> tuple[Floats, Floats]:
    """A grid of shapes, and the standard variate at each deviate for each: deviates × shapes."""
    shapes = np.linspace(*shape_range, _SHAPES) if shape_range else np.zeros(1)
    quantiles = family.from_standard(0.0, 1.0, shapes).sample_quantile(ndtr(_DEVIATES)[:, None])
    return shapes, np.log(quantiles) if family.is_logarithmic else quantiles


def _where_equal(ratios: Floats, target: Floats, *tables: Floats) -> list[Floats]:
    """Each table, read in each row where the monotone `ratios` meets the target, or at the nearer end."""
    # A sample that is all zeros at some shape is as uneven as a sample can be.
    misses = np.nan_to_num(ratios, nan=1.0) - target
    if misses[:, 0].mean() > misses[:, -1].mean():
        misses = -misses
    left = np.clip((misses < 0).sum(axis=1, keepdims=True) - 1, 0, _SHAPES - 2)
    rows = np.arange(len(misses))[:, None]
    rise = np.maximum(misses[rows, left + 1] - misses[rows, left], 1e-12)
    share = np.clip(-misses[rows, left] / rise, 0, 1)
    return [table[rows, left] * (1 - share) + table[rows, left + 1] * share for table in tables]
