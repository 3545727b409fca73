"""An atlas scores itself: fitted on the even years and judged on the odd ones, and then the reverse.

Splitting by years keeps one storm from serving both sides.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.atlas.fitting import FEWEST_STATIONS, AtlasFit, fit_atlas
from analysis.atlas.network import MaximaNetwork, count_years, stacks
from analysis.atlas.own_fits import auto_depths
from analysis.atlas.surface import Progress, no_progress
from analysis.frequency.config import FEWEST_YEARS
from analysis.frequency.pooled.statistics import MEAN
from analysis.messages import InputError
from analysis.series import Floats

SCORED_DURATIONS_MIN = (10, 60, 1440)
SCORED_PERIODS = (10.0, 100.0)
_SCORED_YEARS = 10


@dataclass(frozen=True)
class Score:
    """How T-year depths did on years that they were not fitted to, beside each station's own `auto` fit.

    Attributes:
        duration_min: The duration in minutes.
        return_period: T in years.
        stations: How many were scored.
        years_fitted: The median years in a fitting half.
        maxima_scored: How many annual maxima were compared with a depth.
        exceedance_ratio: How often a maximum passed the depth, times T. It should be 1.
        exceedance_ratio_auto: The same for `auto`.
        skill_percent: The fall in pinball loss against `auto`.
        skill_hidden_percent: The same for depths made without the station.
        disagreement_percent: The median of |ln(depth from even years / depth from odd years)|, times 100.
        disagreement_auto_percent: The same for `auto`.
    """

    duration_min: int
    return_period: float
    stations: int
    years_fitted: float
    maxima_scored: int
    exceedance_ratio: float
    exceedance_ratio_auto: float
    skill_percent: float
    skill_hidden_percent: float
    disagreement_percent: float
    disagreement_auto_percent: float


@dataclass(frozen=True)
class HiddenError:
    """By how much the other stations miss a station's mean annual maximum."""

    duration_min: int
    stations: int
    median_error_percent: float
    worst_tenth_percent: float
    """One station in ten is missed by this or more."""


def validate(
    network: MaximaNetwork, whole: AtlasFit, seed: int = 0, progress: Progress = no_progress
) -> list[Score]:
    """Score the atlas's method on this network, against each station's own `auto` fit.

    A station is scored where its fitting half has 10 years, or 5 in a network of short records. With
    u = (x − depth) / the station's mean maximum and p = 1 − 1/T, the pinball loss of a maximum x is p·u for
    u > 0, and (p − 1)·u otherwise.

    Args:
        network: The stations and their maxima.
        whole: The fit to all years. The stations that it left out are not scored.
        seed: As for `fit_atlas`.
        progress: Is called with the share of the work that is done.

    Returns:
        The scores for T = 10 and 100 at the fitted durations nearest to 10 minutes, an hour and a day. There
        are none where half of the years give no atlas.
    """
    halves = [network.half(parity) for parity in (0, 1)]
    fits: list[AtlasFit] = []
    with suppress(InputError):
        for half in halves:
            fits.append(
                fit_atlas(half, whole.atlas.covariate, seed, lambda f: progress(0.45 * (len(fits) + f)))
            )
    shared = [d for d in whole.atlas.fields if len(fits) == 2 and all(d in fit.atlas.fields for fit in fits)]
    scores = []
    for duration in _nearest(shared):
        progress(0.9)
        rows = whole.atlas.fields[duration].lenders
        maxima_mm = [half.maxima_mm[duration][rows] for half in halves]
        auto_mm = own_auto_depths(maxima_mm, SCORED_PERIODS)
        for place, period in enumerate(SCORED_PERIODS):
            atlas_mm = np.array(
                [fit.atlas.at_stations.depths([duration], period)[0, 0, rows] for fit in fits]
            )
            hidden_mm = np.array([fit.hidden.depths([duration], period)[0, 0, rows] for fit in fits])
            scores.append(score(duration, period, maxima_mm, atlas_mm, hidden_mm, auto_mm[..., place]))
    return [one for one in scores if one]


def own_auto_depths(maxima_mm: Sequence[Floats], periods: Sequence[float]) -> Floats:
    """Halves × stations × periods, with NaN where a half is too short to be scored."""
    enough = min((count_years(half) >= _SCORED_YEARS).sum() for half in maxima_mm) >= FEWEST_STATIONS
    found = np.full((2, len(maxima_mm[0]), len(periods)), np.nan)
    for parity, half in enumerate(maxima_mm):
        for rows, samples_mm in stacks(half, _SCORED_YEARS if enough else FEWEST_YEARS):
            found[parity, rows] = auto_depths(samples_mm, periods)
    return found


def score(
    duration_min: int,
    period: float,
    maxima_mm: Sequence[Floats],
    depth_mm: Floats,
    hidden_mm: Floats,
    auto_mm: Floats,
) -> Score | None:
    """The depths are halves × stations. Each half's are judged on the other half's maxima."""
    scored = np.isfinite(auto_mm) & np.isfinite(depth_mm)
    mean_mm = np.nanmean(np.hstack(maxima_mm), axis=1)

    def excess(depths_mm: Floats) -> Floats:
        parts = [
            ((maxima_mm[1 - h] - depths_mm[h, :, None]) / mean_mm[:, None])[scored[h]].ravel() for h in (0, 1)
        ]
        u = np.concatenate(parts)
        return u[np.isfinite(u)]

    def loss(depths_mm: Floats) -> float:
        u = excess(depths_mm)
        return float((u * ((u > 0) - 1 / period)).sum())

    def disagreement(depths_mm: Floats) -> float:
        both = depths_mm[:, scored.all(axis=0)]
        return 100 * float(np.median(np.abs(np.log(both[0] / both[1])))) if both.size else np.nan

    if not len(excess(auto_mm)):
        return None
    return Score(
        duration_min=duration_min,
        return_period=period,
        stations=int(scored.any(axis=0).sum()),
        years_fitted=float(np.median(np.array([count_years(half) for half in maxima_mm])[scored])),
        maxima_scored=len(excess(auto_mm)),
        exceedance_ratio=period * float((excess(depth_mm) > 0).mean()),
        exceedance_ratio_auto=period * float((excess(auto_mm) > 0).mean()),
        skill_percent=100 * (1 - loss(depth_mm) / loss(auto_mm)),
        skill_hidden_percent=100 * (1 - loss(hidden_mm) / loss(auto_mm)),
        disagreement_percent=disagreement(depth_mm),
        disagreement_auto_percent=disagreement(auto_mm),
    )


def hidden_errors(fit: AtlasFit) -> list[HiddenError]:
    """Among the stations with 10 years where there are enough, since a short record misses its own mean."""
    found = []
    for row, (duration, field) in enumerate(fit.atlas.fields.items()):
        long = field.recorded.sum(axis=1) >= _SCORED_YEARS
        errors = np.abs(np.expm1(fit.hidden.statistics[MEAN, row, field.lenders] - field.observed[MEAN]))
        errors = errors[long] if long.sum() >= FEWEST_STATIONS else errors
        found.append(HiddenError(duration, len(errors), *(100 * np.quantile(errors, [0.5, 0.9]))))
    return found


def _nearest(fitted_min: Sequence[int]) -> list[int]:
    if not fitted_min:
        return []
    return sorted(
        {fitted_min[int(np.abs(np.log(np.divide(fitted_min, d))).argmin())] for d in SCORED_DURATIONS_MIN}
    )
