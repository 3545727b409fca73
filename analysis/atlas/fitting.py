"""Fitting an atlas, one duration after another."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.atlas import screening
from analysis.atlas.blocks import BLOCK_GAUGES, Blocks, Integers, split
from analysis.atlas.estimates import Estimates
from analysis.atlas.field import Field
from analysis.atlas.grid import Raster
from analysis.atlas.kriging import AtGauges, fit_covariance
from analysis.atlas.network import MaximaNetwork, count_years, own_statistics
from analysis.atlas.screening import LeftOut, Unusual
from analysis.atlas.shared_storms import between_durations, fit_correlation
from analysis.atlas.surface import Atlas, Progress, no_progress, smoothed
from analysis.frequency.config import FEWEST_YEARS
from analysis.frequency.pooled.statistics import MEAN, SKEW, SPREAD, SamplingErrors
from analysis.messages import InputError
from analysis.series import Floats

FEWEST_STATIONS = 5

_USUAL_SD = (0.15, 0.05, 0.012)
"""How much ln l₁, ln L-CV and t₃ may be expected to vary within a region. They matter only with few gauges."""
_MOST = 0.8


@dataclass(frozen=True, eq=False)
class AtlasFit:
    """The result of `fit_atlas`.

    Attributes:
        atlas: Gives the estimates at stations and at other places.
        hidden: The estimates at each station from the other stations alone.
        left_out: The stations whose records were not believed, each for a duration and all shorter ones.
        unusual: The stations whose mean is unlike that of their neighbours. Each keeps its own.
    """

    atlas: Atlas
    hidden: Estimates
    left_out: list[LeftOut]
    unusual: list[Unusual]


class _Guide(NamedTuple):
    """What ln l₁ follows, at every station."""

    duration_min: int
    value: Floats
    variance: Floats
    hidden: Floats
    slope_prior: tuple[float, float] = (0.0, 0.0)


class _Solved(NamedTuple):
    field: Field
    at: AtGauges
    slope: Floats


def fit_atlas(
    network: MaximaNetwork, covariate: Raster | None = None, seed: int = 0, progress: Progress = no_progress
) -> AtlasFit:
    """Estimate the distribution of the annual maximum everywhere at once, from a network of gauges.

    Each station's ln l₁, ln L-CV and t₃ are kriged, with sampling errors that allow for storms which
    neighbours share. That is max-and-smooth (Hrafnkelsson and others, 2021), with L-moments (Hosking) in place
    of likelihoods. The mean of each duration follows that of the next longer one, so a daily gauge gets
    hourly depths. The GEV with the three L-moments gives the depths.

    Args:
        network: The stations and their maxima. A station lends to a duration where it has 5 years, and a
            duration is fitted where 5 stations lend to it.
        covariate: A raster that the longest duration's mean may follow. It needs a value at every station.
        seed: Seeds the simulation of sampling errors.
        progress: Is called with the share of the work that is done.

    Returns:
        The atlas, and the stations that were left out or are unusual.

    Raises:
        InputError: No duration has 5 stations.
    """
    guides = {0: _first_guide(network, covariate)}
    fields: dict[int, Field] = {}
    left_out: list[LeftOut] = []
    estimates, unusual = {}, []
    for done, duration in enumerate(_in_order(network)):
        progress(done / len(network.maxima_mm))
        guide = _guide_for(network, duration, fields, guides)
        solved, rejected = _fit_duration(network, duration, [one.station for one in left_out], guide, seed)
        left_out += rejected
        if solved:
            odd = screening.unusual(duration, solved.field, solved.at)
            mean, variance, hidden = estimates[duration] = _at_stations(network, solved, guide, odd)
            guides[duration] = _Guide(
                duration, mean[MEAN], solved.field.as_guide(variance[MEAN]), hidden[MEAN]
            )
            fields[duration] = solved.field
            unusual += odd
    if not fields:
        raise too_few_stations(network, len(left_out))
    fields = dict(sorted(fields.items()))
    mean, variance, hidden = np.stack([estimates[duration] for duration in fields], axis=2)
    alike = between_durations([network.maxima_mm[duration] for duration in fields])
    atlas = Atlas(fields, alike, smoothed(fields, alike, mean, variance), covariate)
    return AtlasFit(atlas, smoothed(fields, alike, hidden, variance * np.nan), left_out, unusual)


def _in_order(network: MaximaNetwork) -> list[int]:
    """First the longest duration that most stations have, then any longer ones, and then down to the shortest."""
    counts = {d: (count_years(table) >= FEWEST_YEARS).sum() for d, table in network.maxima_mm.items()}
    counts = {duration: count for duration, count in counts.items() if count >= FEWEST_STATIONS}
    first = max((d for d, count in counts.items() if count >= _MOST * max(counts.values())), default=0)
    return sorted(counts, key=lambda duration: (duration < first, abs(duration - first)))


def _guide_for(
    network: MaximaNetwork, duration_min: int, fields: dict[int, Field], guides: dict[int, _Guide]
) -> _Guide:
    """The nearest fitted duration that this one's stations measure too. As a rule it is the next longer."""
    if not fields:
        return guides[0]
    lends = count_years(network.maxima_mm[duration_min]) >= FEWEST_YEARS
    shared = {duration: lends[field.lenders].sum() for duration, field in fields.items()}
    steps = {d: abs(np.log(d / duration_min)) for d in fields if shared[d] >= _MOST * max(shared.values())}
    nearest = min(steps, key=lambda duration: steps[duration])
    # Like durations keep nearly in proportion from place to place. An hour and a day need not.
    return guides[nearest]._replace(slope_prior=(1.0, 0.05 + 0.15 * steps[nearest]))


def too_few_stations(network: MaximaNetwork, left_out: int) -> InputError:
    counts = [(count_years(table) >= FEWEST_YEARS).sum() for table in network.maxima_mm.values()]
    return InputError(
        "An atlas needs five stations that have coordinates and five usable years of one duration, and there "
        "are {count}. For a gauge alone, run a frequency analysis with distribution=joint.",
        count=min(max(max(counts, default=0) - left_out, 0), FEWEST_STATIONS - 1),
    )


def _first_guide(network: MaximaNetwork, covariate: Raster | None) -> _Guide:
    zeros = np.zeros(len(network.lat))
    if covariate is None:
        return _Guide(0, zeros, zeros, zeros)
    values = covariate.at(network.lat, network.lon)
    spread = float(np.nanstd(values))
    varies = spread > 1e-6 * np.nanmax(np.abs(values))
    return _Guide(0, values, zeros, values, (0.0, 2 * _USUAL_SD[MEAN] / spread if varies else 0.0))


def _fit_duration(
    network: MaximaNetwork, duration_min: int, barred: list[int], guide: _Guide, seed: int
) -> tuple[_Solved | None, list[LeftOut]]:
    """Leaves out the worst record of each block, and fits again, until none is beyond belief."""
    maxima_mm = network.maxima_mm[duration_min]
    own = own_statistics(maxima_mm, FEWEST_YEARS)
    lenders = np.setdiff1d(np.flatnonzero(np.isfinite(own[MEAN])), barred)
    left_out: list[LeftOut] = []
    rejected = screening.constant(duration_min, lenders, own)
    while True:
        left_out += rejected
        lenders = np.setdiff1d(lenders, [one.station for one in rejected]).astype(np.int64)
        if len(lenders) < FEWEST_STATIONS:
            return None, left_out
        field = _field(network.xyz_km[lenders], maxima_mm[lenders], own[:, lenders], lenders, guide, seed)
        at, slope = field.at_lenders()
        if not (rejected := screening.beyond_belief(duration_min, field, _unmasked(field, at))):
            return _Solved(field, at, slope), left_out


def _field(
    xyz_km: Floats, maxima_mm: Floats, own: Floats, lenders: Integers, guide: _Guide, seed: int
) -> Field:
    years = count_years(maxima_mm)
    errors = _sampling_errors(own, years, seed)
    groups, blocks = split(xyz_km, BLOCK_GAUGES), Blocks.of(xyz_km)
    field = Field(
        lenders=lenders,
        xyz_km=xyz_km,
        recorded=np.isfinite(maxima_mm),
        observed=own - errors.bias(years),
        error_sd=errors.sd(years),
        error_correlation=errors.correlation,
        storms=fit_correlation(xyz_km, maxima_mm, groups),
        guide_min=np.array(guide.duration_min),
        covariate=guide.value[lenders],
        slope_prior=np.array(guide.slope_prior),
        covariances=np.empty(0),
        shared_variance=np.empty(0),
        home=blocks.home,
        members=blocks.members,
    )
    return _with_covariances(field, groups)


def _with_covariances(field: Field, groups: list[Integers]) -> Field:
    by_statistic = list(zip(*(field.samples(rows) for rows in groups), strict=True))
    shared = [min(one.mean_variance for one in samples) for samples in by_statistic]
    # Beyond what it takes from a like duration, a mean has little left to vary by.
    usual_sd = (_USUAL_SD[MEAN] * (field.slope_prior[1] if field.guide_min else 1), *_USUAL_SD[SPREAD:])
    covariances = np.array(list(map(fit_covariance, by_statistic, usual_sd)))
    return replace(field, covariances=covariances, shared_variance=np.array(shared))


def _sampling_errors(own: Floats, years: Integers, seed: int) -> SamplingErrors:
    """From the network's mean ratios, since a station's own would give calm records too much weight."""
    middle = np.median(own, axis=1, keepdims=True)
    tamed = np.clip(own, middle - 1, middle + 1)
    mean = np.average(tamed, axis=1, weights=years)
    rough = SamplingErrors.simulate(mean[SPREAD], mean[SKEW], seed)
    mean = np.average(tamed - rough.bias(years), axis=1, weights=years)
    return SamplingErrors.simulate(mean[SPREAD], mean[SKEW], seed)


def _unmasked(field: Field, at: AtGauges) -> AtGauges:
    """The residuals under the scatter of the stations that are not suspect.

    In a small network, a few bad records can so widen the fitted scatter that they hide in it.
    """
    badness = np.abs(at.score[:SKEW]).max(axis=0)
    suspects = min(int((badness > screening.SUSPECT_SCORE).sum()), max(len(badness) // 10, 1))
    if len(field.members) > 1 or not suspects:
        return at
    return _with_covariances(field, [np.sort(np.argsort(badness)[:-suspects])]).at_lenders()[0]


def _at_stations(
    network: MaximaNetwork, solved: _Solved, guide: _Guide, unusual: list[Unusual]
) -> tuple[Floats, Floats, Floats]:
    """The statistics at every station, their variances, and the statistics with each station hidden."""
    field, at, slope = solved
    lenders = field.lenders
    mean, variance, hidden = np.empty((3, 3, len(network.lat)))
    mean[:, lenders], variance[:, lenders], hidden[:, lenders] = at.value, at.variance, at.hidden
    # The guide is an estimate too. Its error counts as far as the gauge leans on it and not on its own record.
    variance[MEAN, lenders] += slope**2 * guide.variance[lenders] * np.clip(1 - at.own_weight[MEAN], 0, 1)
    hidden[MEAN, lenders] += slope * (guide.hidden - guide.value)[lenders]
    others = np.setdiff1d(np.arange(len(network.lat)), lenders)
    if len(others):
        xyz_km, guide_variance = network.xyz_km[others], guide.variance[others]
        mean[:, others], variance[:, others] = field.at_places(xyz_km, guide.value[others], guide_variance)
        hidden[:, others] = mean[:, others]
        hidden[MEAN, others] += slope.mean() * (guide.hidden - guide.value)[others]
    rows = np.searchsorted(lenders, [one.station for one in unusual])
    mean[MEAN, lenders[rows]] = field.observed[MEAN, rows]
    variance[MEAN, lenders[rows]] = field.error_sd[MEAN, rows] ** 2
    return mean, variance, hidden
