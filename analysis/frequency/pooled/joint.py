"""`distribution=joint`: each duration of a gauge keeps its own mean, and they share their spread and skew."""

from collections.abc import Mapping

import numpy as np

from analysis.frequency.distributions import Gev
from analysis.frequency.distributions.joint import JointGev
from analysis.frequency.pooled.statistics import (
    MEAN,
    SKEW,
    SPREAD,
    SamplingErrors,
    gev_of,
    plausible_gevs,
    statistics_of,
)
from analysis.series import Floats

USUAL_SKEW, USUAL_SKEW_SD, USUAL_SKEW_YEARS = 0.24, 0.04, 100
"""t₃ of long records around the world, how far a place's may differ, and how many years that is worth."""
_SPREAD_BANDWIDTH = 1.5
_SPREAD_SD = 0.05
"""How far one duration's true ln L-CV may differ from those of the durations that it borrows from."""
_SEED = 0


def fit_joint(maxima_mm: Mapping[int, Mapping[int, float]]) -> dict[int, JointGev]:
    """By duration, from each duration's maxima by year. Each needs five that are not all equal.

    ln L-CV is the mean over the durations, weighted by years × exp(−½·(ln(d/d′)/1.5)²). One t₃ serves all:
    (n·t̄₃ + 100 × 0.24)/(n + 100), where t̄₃ is their mean weighted by years, and n the most years of any.
    """
    own = np.array([statistics_of(np.array(list(sample.values()))) for sample in maxima_mm.values()]).T
    years, logs = np.array([len(sample) for sample in maxima_mm.values()]), np.log(list(maxima_mm))
    spread_weights = years * np.exp(-0.5 * ((logs[:, None] - logs) / _SPREAD_BANDWIDTH) ** 2)
    spread_weights /= spread_weights.sum(axis=1, keepdims=True)
    own_share = _own_share(years.max())
    skew_weights = own_share * years / years.sum()
    skew = skew_weights @ own[SKEW] + (1 - own_share) * USUAL_SKEW
    pooled = np.array([own[MEAN], spread_weights @ own[SPREAD], np.full(len(years), skew)])

    sd = SamplingErrors.simulate(pooled[SPREAD].mean(), skew, _SEED).sd(years)
    rho, overlap = _between_durations(list(maxima_mm.values()))
    of_spread, of_skew = (
        overlap * rho**power * np.outer(sd[s], sd[s]) for s, power in ((SPREAD, 2), (SKEW, 3))
    )
    spread_variance = ((spread_weights @ of_spread) * spread_weights).sum(axis=1)
    spread_sd = np.sqrt(spread_variance + (_SPREAD_SD * (1 - spread_weights.diagonal())) ** 2)
    skew_sd = np.sqrt(skew_weights @ of_skew @ skew_weights + ((1 - own_share) * USUAL_SKEW_SD) ** 2)
    gev = gev_of(pooled)
    columns = np.broadcast_arrays(
        gev.location_mm, gev.scale_mm, gev.shape_hosking, sd[MEAN], spread_sd, skew_sd
    )
    return {d: JointGev(*row) for d, row in zip(maxima_mm, np.transpose(columns).tolist(), strict=True)}


def plausible_joint(fitted: JointGev, years: int, deviates: Floats) -> Gev:
    """The distributions that its errors allow, one for each column of 3 × samples normal deviates."""
    moments = fitted.lmoments
    statistics = np.array([np.log(moments.l1), np.log(moments.t), moments.t3])
    sampling = SamplingErrors.simulate(statistics[SPREAD], statistics[SKEW], _SEED)
    sd = np.array([fitted.mean_error, fitted.l_cv_error, fitted.skew_error])
    # Only the part of the skew's error that comes from the record goes with the other two.
    from_record = np.array([1, 1, min(_own_share(years) * sampling.sd(years)[SKEW] / sd[SKEW], 1)])
    correlation = sampling.correlation * np.outer(from_record, from_record)
    np.fill_diagonal(correlation, 1)
    return plausible_gevs(statistics, correlation * np.outer(sd, sd), deviates)


def _own_share(years: int) -> float:
    return years / (years + USUAL_SKEW_YEARS)


def _between_durations(samples: list[Mapping[int, float]]) -> tuple[Floats, Floats]:
    """The correlation of each pair's logarithms in their common years, and their share of common years."""
    calendar = sorted({year for sample in samples for year in sample})
    logs = np.log([[sample.get(year, np.nan) for year in calendar] for sample in samples])
    counted, scores = (
        np.isfinite(logs).astype(float),
        np.nan_to_num(logs - np.nanmean(logs, axis=1, keepdims=True)),
    )
    squares, common = scores**2 @ counted.T, counted @ counted.T
    rho = scores @ scores.T / np.sqrt(squares * squares.T + 1e-18)
    return np.clip(rho, 0, 1), common / np.sqrt(np.outer(common.diagonal(), common.diagonal()))
