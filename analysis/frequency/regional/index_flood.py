"""The index-flood method for one duration: each site's depths are its mean times one growth curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from analysis.frequency.config import FrequencyConfig
from analysis.frequency.lmoments import LMoments
from analysis.frequency.regional.growth import DEVIATES, GROWTH_FAMILIES, GrowthFamily
from analysis.frequency.regional.measures import (
    ACCEPTABLE_Z,
    Ratios,
    RegionMeasures,
    critical_discordancy,
    discordancy,
    measure_region,
    read_curve,
)
from analysis.frequency.samples.maxima import AnnualMaxima
from analysis.series import Floats


@dataclass(frozen=True)
class Site:
    station: str
    maxima: AnnualMaxima
    moments: LMoments
    discordancy: float | None
    discordant: bool
    depths_mm: Floats
    """The depth and its lower and upper limits, as 3 × return periods. No climate factor, and no repair."""


@dataclass(frozen=True)
class Region:
    duration_min: int
    sites: tuple[Site, ...]
    ratios: Ratios
    measures: RegionMeasures
    correlation: float
    """The mean correlation between two sites' maxima, in normal scores."""
    distribution: str
    shape: float
    """Hosking's k, which is negative for a heavy tail; for `pe3`, the skew."""
    growth: Floats
    """The growth factor and its lower and upper limits, as 3 × return periods."""


def fit_region(
    maxima: Mapping[str, AnnualMaxima], config: FrequencyConfig, rng: np.random.Generator
) -> Region:
    """With `auto`, the growth curve is of the family with the least |Z|."""
    records = list(maxima.values())
    moments = [LMoments.of(record.corrected_mm) for record in records]
    ratios = Ratios.of(moments, [len(record.used) for record in records])
    measures = measure_region(ratios, rng, config.bootstrap_samples)
    name = config.distribution
    if name == "auto":
        name = min(measures.z, key=lambda candidate: abs(measures.z[candidate]))
    family, (t, t3, _) = GROWTH_FAMILIES[name], ratios.regional
    shape = float(family.shape_for(t3))
    probabilities = 1 - 1 / np.array(config.periods)
    growth = np.maximum(1 + t * family.factor(probabilities, shape), 0)

    correlation = _mean_correlation(records)
    # Where the family was chosen, the truth may be any of those that fit.
    rivals = [n for n, z in measures.z.items() if config.distribution == "auto" and abs(z) <= ACCEPTABLE_Z]
    truths = [_Truth(GROWTH_FAMILIES[n], t, t3, measures.l_cv_spread, correlation) for n in rivals or [name]]
    count = config.bootstrap_samples // len(truths)
    errors = np.concatenate([truth.errors(family, records, probabilities, rng, count) for truth in truths], 1)
    distances = discordancy(ratios)
    sites = tuple(
        Site(
            station=station,
            maxima=records[i],
            moments=moments[i],
            discordancy=None if distances is None else float(distances[i]),
            discordant=distances is not None and bool(distances[i] > critical_discordancy(len(records))),
            depths_mm=_with_limits(moments[i].l1 * growth, errors[i + 1], config.confidence),
        )
        for i, station in enumerate(maxima)
    )
    growth = _with_limits(growth, errors[0], config.confidence)
    return Region(records[0].duration_min, sites, ratios, measures, correlation, name, shape, growth)


@dataclass(frozen=True)
class _Truth:
    """A region like the one observed, in which the errors of the method can be simulated."""

    family: GrowthFamily
    l_cv: float
    t3: float
    l_cv_spread: float
    correlation: float

    def errors(
        self,
        fitted: GrowthFamily,
        records: Sequence[AnnualMaxima],
        probabilities: Floats,
        rng: np.random.Generator,
        count: int,
    ) -> Floats:
        """True over estimated, as simulations × return periods: for the growth curve, then for each site.

        Sites share each year's weather as far as their correlation says, and differ in L-CV as observed.
        """
        years = sorted({year.year for record in records for year in record.used})
        shared = np.sqrt(self.correlation) * rng.standard_normal((count, len(years)))
        l_cvs = np.abs(rng.normal(self.l_cv, self.l_cv_spread, (len(records), count, 1)))
        shape = self.family.shape_for(self.t3)
        curve = self.family.factor(ndtr(DEVIATES), shape)
        moments = []
        for record, l_cv in zip(records, l_cvs, strict=True):
            weather = shared[:, np.searchsorted(years, [year.year for year in record.used])]
            weather += np.sqrt(1 - self.correlation) * rng.standard_normal(weather.shape)
            moments.append(LMoments.of(1 + l_cv * read_curve(curve, weather)))
        t, t3, _ = Ratios.of(moments, [len(record.used) for record in records]).regional.T

        # The factors are smooth in t₃, so a few fits serve all the simulations.
        knots = np.linspace(t3.min(), t3.max(), 13)
        factors = fitted.factor(probabilities, fitted.shape_for(knots))
        estimated = 1 + t[:, None] * np.column_stack([np.interp(t3, knots, column) for column in factors.T])
        estimated = np.maximum(estimated, 1e-6)
        true = self.family.factor(probabilities, shape)
        by_site = [
            (1 + cv * true) / (m.l1[:, None] * estimated) for cv, m in zip(l_cvs, moments, strict=True)
        ]
        return np.array([(1 + self.l_cv * true) / estimated, *by_site])


def _with_limits(estimate: Floats, errors: Floats, confidence: float) -> Floats:
    low, high = np.quantile(errors, [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    return estimate * np.array([np.ones_like(low), low.clip(0, 1), np.maximum(high, 1)])


def _mean_correlation(records: Sequence[AnnualMaxima]) -> float:
    """The mean product of two sites' normal scores in the same year, over all pairs and years."""
    years = np.array([year.year for record in records for year in record.used])
    ranks = [record.corrected_mm.argsort().argsort() for record in records]
    each = [ndtri((rank + 0.5) / len(rank)) for rank in ranks]
    scores = np.concatenate([score / score.std() for score in each])
    counts, sums = np.bincount(years - years.min()), np.bincount(years - years.min(), scores)
    pairs = (counts * (counts - 1)).sum()
    return float(np.clip((sums @ sums - scores @ scores) / pairs, 0, 0.99)) if pairs else 0.0
