"""Confidence limits by a pivotal parametric bootstrap.

Percentiles of refitted samples are too narrow and too low for rare depths. So the question is turned round:
for each bootstrap sample of probabilities, find the parameters under which it would have had the record's
own L-moments. Percentiles over those parameters are exact for a family with only location and scale, and
close to it with a shape (Fisher's fiducial argument; Weerahandi's generalised pivots). Nothing is iterated
and the shape is bounded, so limits can neither hang nor run away.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from analysis.frequency.distributions import DepthModel, Distribution, PeakDistribution
from analysis.frequency.distributions.dry_years import WithDryYears
from analysis.frequency.distributions.joint import JointGev
from analysis.frequency.distributions.pareto import GeneralisedPareto
from analysis.frequency.lmoments import LMoments, order_weights
from analysis.frequency.pooled.joint import plausible_joint
from analysis.series import Floats

# Quantile functions are tabulated at these normal deviates, so that a costly one is never called per value.
_DEVIATES = np.linspace(-5, 5, 101)
_SHAPES = 41


@dataclass(frozen=True)
class _Table:
    """The L-moments that each bootstrap sample would have under each standard shape: samples × shapes."""

    ratios: Floats
    """The ratio that tells the shape: t₃, or L-CV for a family with no location. It rises along each row."""
    shapes: Floats
    """One row, since they are the same for every sample."""
    l1: Floats
    l2: Floats

    def at(self, ratio: Floats) -> list[Floats]:
        """Each sample's shape, l₁ and l₂ where it has this ratio, or at the nearer end of the shapes."""
        if len(self.shapes) == 1:
            return [np.broadcast_to(self.shapes, self.l1.shape), self.l1, self.l2]
        left = np.clip(np.count_nonzero(self.ratios < ratio, axis=1) - 1, 0, _SHAPES - 2)[:, None]
        cells = left + _SHAPES * np.arange(len(left))[:, None]
        below, above = self.ratios.take(cells), self.ratios.take(cells + 1)
        share = np.minimum(np.maximum((ratio - below) / np.maximum(above - below, 1e-12), 0), 1)
        places = (self.shapes, left), (self.l1, cells), (self.l2, cells)
        return [table.take(place) * (1 - share) + table.take(place + 1) * share for table, place in places]


@dataclass(frozen=True)
class Pool(DepthModel):
    """The bootstrap distributions of several families, one after another along the first axis."""

    members: tuple[Distribution, ...]

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.concatenate([member.quantile(probability) for member in self.members])

    def cdf(self, depth_mm: ArrayLike) -> Floats:
        return np.concatenate([member.cdf(depth_mm) for member in self.members])


class Bootstrap:
    """The random samples behind confidence limits.

    `Bootstrap(rng, samples)` is shared by all fits of one analysis, so that its limits vary smoothly with
    duration. `analyse` makes its own.
    """

    def __init__(self, rng: np.random.Generator, samples: int = 1000) -> None:
        self.samples = samples
        self._seed = int(rng.integers(2**63))
        self._weights: dict[int, Floats] = {}
        self._tables: dict[Hashable, _Table] = {}

    def pooled(self, candidates: Sequence[Distribution], sample_mm: Floats) -> Pool:
        """The samples shared out equally among the families that the fit was chosen from.

        A short record cannot tell the families apart, and the steadiest is usually the one with the lightest
        tail. Its limits alone hold a heavy-tailed truth only about 70% of the time.

        For peaks the one rival is the generalised Pareto at shape 0, so its own bootstrap holds all the
        doubt. Mixing the exponential's in would count that shape twice, and cover it up to 97% of the time.
        """
        if wet := [one.wet for one in candidates if isinstance(one, WithDryYears)]:
            return self._with_dry_years(self.pooled(wet, sample_mm[sample_mm > 0]), sample_mm)
        candidates = [one for one in candidates if isinstance(one, GeneralisedPareto)] or candidates
        members = []
        for place, fitted in enumerate(candidates):
            share = range(place, self.samples, len(candidates))
            drawn = self._draw(fitted, sample_mm, share)
            whole = {f.name: np.broadcast_to(getattr(drawn, f.name), (len(share), 1)) for f in fields(drawn)}
            members.append(replace(drawn, **whole))
        return Pool(tuple(members))

    def _with_dry_years(self, wet: Pool, sample_mm: Floats) -> Pool:
        """The share of dry years is uncertain too: its count leaves it beta-distributed (Jeffreys)."""
        years, dry, count = len(sample_mm), int((sample_mm == 0).sum()), len(wet.members)
        rng = np.random.default_rng([self._seed, years, 2])
        shares = rng.beta(dry + 0.5, years - dry + 0.5, size=(self.samples, 1))
        return Pool(tuple(WithDryYears(one, shares[place::count]) for place, one in enumerate(wet.members)))

    def plausible(self, fitted: Distribution, sample_mm: Floats) -> Distribution:
        """The distributions that could have given this sample, as parameters of shape (samples, 1)."""
        return self._draw(fitted, sample_mm, range(self.samples))

    def _draw(self, fitted: Distribution, sample_mm: Floats, share: range) -> Distribution:
        """`plausible`, for only a share of the samples."""
        rows = slice(share.start, share.stop, share.step)
        if isinstance(fitted, JointGev):
            deviates = np.random.default_rng(self._seed).standard_normal((3, self.samples))
            return plausible_joint(fitted, len(sample_mm), deviates[:, rows])
        family = type(fitted)
        origin = fitted.threshold_mm if isinstance(fitted, PeakDistribution) else 0.0
        observed = LMoments.of(np.log(sample_mm) if family.is_logarithmic else sample_mm - origin)
        key = (family, _shape_range(fitted), len(sample_mm), share)
        if key not in self._tables:
            self._tables[key] = self._tabulate(*key)
        shape, l1, l2 = self._tables[key].at(observed.t3 if family.has_location else observed.t)
        if family.has_location:
            scale = observed.l2 / l2
            return family.from_standard(observed.l1 - scale * l1, scale, shape)
        drawn = family.from_standard(origin, observed.l1 / np.maximum(l1, 1e-9), shape)
        if isinstance(fitted, PeakDistribution) and isinstance(drawn, PeakDistribution):
            # The rate is uncertain too: a Poisson count of n leaves its mean gamma-distributed (Jeffreys).
            count = len(sample_mm)
            counts = np.random.default_rng([self._seed, count, 1]).gamma(count + 0.5, size=(self.samples, 1))
            return replace(drawn, peaks_per_year=fitted.peaks_per_year * counts[rows] / count)
        return drawn

    def _tabulate(
        self, family: type[Distribution], shape_range: tuple[float, float] | None, size: int, share: range
    ) -> _Table:
        shapes, quantiles = _standard_quantiles(family, shape_range)
        if size not in self._weights:
            self._weights[size] = _weights(self._seed, self.samples, size)
        l1, l2, l3 = self._weights[size][:, share.start :: share.step] @ quantiles
        with np.errstate(invalid="ignore"):
            # A sample that is all zeros at some shape is as uneven as a sample can be.
            ratios = l3 / l2 if family.has_location else np.where(l1 > 0, l2 / l1, 1)
        order = slice(None, None, 1 if ratios[:, 0].sum() <= ratios[:, -1].sum() else -1)
        return _Table(*(np.ascontiguousarray(table[..., order]) for table in (ratios, shapes, l1, l2)))


@lru_cache(maxsize=1)
def _weights(seed: int, samples: int, size: int) -> Floats:
    """What each tabulated quantile adds to l₁, l₂ and l₃ of each sample: 3 × samples × deviates.

    The last is kept, since the gauges of a batch share their seed, and often their number of years.
    """
    normal = np.random.default_rng([seed, size]).standard_normal((samples, size))
    position = (np.sort(normal).clip(-4.99, 4.99) - _DEVIATES[0]) / (_DEVIATES[1] - _DEVIATES[0])
    below = position.astype(np.intp)
    share = position - below
    cells = (below + len(_DEVIATES) * np.arange(samples)[:, None]).ravel()
    total = samples * len(_DEVIATES)
    return np.array(
        [
            np.bincount(cells, (weights * (1 - share)).ravel(), total)
            + np.bincount(cells + 1, (weights * share).ravel(), total)
            for weights in order_weights(size)[:3]
        ]
    ).reshape(3, samples, -1)


def depth_limits(
    fitted: Distribution,
    plausible: DepthModel,
    return_periods: ArrayLike,
    confidence: float,
    ceiling_mm: float = np.inf,
) -> tuple[Floats, Floats]:
    """Find the confidence limits of T-year depths, as percentiles of a parametric bootstrap.

    Args:
        fitted: The fitted distribution.
        plausible: Its bootstrap distributions, `DurationFit.plausible`.
        return_periods: In years.
        confidence: The level, such as 0.9.
        ceiling_mm: The largest upper limit allowed.

    Returns:
        The lower and the upper limits in mm. The fitted depth always lies between them.
    """
    depth_mm = fitted.depth_mm(return_periods)
    tail = (1 - confidence) / 2
    lower_mm, upper_mm = np.quantile(plausible.depth_mm(return_periods), [tail, 1 - tail], axis=0)
    return np.minimum(lower_mm, depth_mm), np.maximum(np.minimum(upper_mm, ceiling_mm), depth_mm)


def _shape_range(fitted: Distribution) -> tuple[float, float] | None:
    """The family's plausible shapes, widened to reach the fitted one.

    The range of a logarithm's shape is never widened: the exponential would magnify it without bound.
    """
    if fitted.plausible_shapes is None or fitted.is_logarithmic:
        return fitted.plausible_shapes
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
