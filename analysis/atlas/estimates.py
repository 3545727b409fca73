"""The atlas's estimates at some places, and the depths and limits that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from analysis.frequency import DepthTable, Gev, make_consistent
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.frequency.pooled.statistics import MEAN, SPREAD, depth_and_error, gev_of, plausible_gevs
from analysis.messages import InputError
from analysis.series import Floats

CONFIDENCE = 0.9


@dataclass(frozen=True, eq=False)
class Estimates:
    """The distribution of the annual maximum at some places, with its uncertainty.

    Any duration between the shortest and the longest can be asked for. Those that were not fitted are
    interpolated, along straight lines of ln depth against ln duration.

    Attributes:
        durations_min: The durations that were fitted, shortest first.
        statistics: ln l₁ (l₁ in mm), ln L-CV and t₃, as 3 × durations × places.
        sd: Their standard errors.
        correlation: The correlations of those errors, as 3 × 3 × durations.
        shared_sd: For each duration, the error of ln l₁ that all gauges of a region share.
    """

    durations_min: tuple[int, ...]
    statistics: Floats
    sd: Floats
    correlation: Floats
    shared_sd: Floats

    def only(self, places: ArrayLike) -> Self:
        rows = np.atleast_1d(places)
        return replace(self, statistics=self.statistics[..., rows], sd=self.sd[..., rows])

    def depths(self, durations_min: Sequence[int], return_period: float, repair: bool = True) -> Floats:
        """The depth and its lower and upper 90% limits in mm, as 3 × durations × places."""
        depth_mm, error = depth_and_error(self.statistics, self.sd, self._correlations(), return_period)
        factor = np.exp(ndtri((1 + CONFIDENCE) / 2) * error)
        tables = [depth_mm, depth_mm / factor, depth_mm * factor]
        if repair:
            tables = [make_consistent(self.durations_min, table) for table in tables]
        return np.exp(self._interpolation(durations_min) @ np.log(tables))

    def table(self, durations_min: Sequence[int], periods: Sequence[float]) -> DepthTable:
        """The first place's depths."""
        repaired, fitted = (
            np.stack([self.depths(durations_min, period, repair)[..., 0] for period in periods], axis=-1)
            for repair in (True, False)
        )
        depth_mm, lower_mm, upper_mm = repaired
        return DepthTable(
            tuple(durations_min), tuple(periods), depth_mm, lower_mm, upper_mm, depth_mm * np.nan, fitted[0]
        )

    def gevs(self, durations_min: Sequence[int]) -> Gev:
        """With parameters of durations × places, before the repair across durations."""
        return gev_of(self._interpolation(durations_min) @ self.statistics)

    def distributions(self, durations_min: Sequence[int]) -> dict[int, Gev]:
        """The first place's."""
        gevs = self.gevs(durations_min)
        rows = np.array([gevs.location_mm, gevs.scale_mm, gevs.shape_hosking])[..., 0].T.tolist()
        return {duration: Gev(*row) for duration, row in zip(durations_min, rows, strict=True)}

    def plausible(self, durations_min: Sequence[int], rng: np.random.Generator) -> dict[int, Gev]:
        """For each duration at the first place, a stack of the distributions that its errors allow."""
        deviates, found = rng.standard_normal((3, 1000)), {}
        for duration, shares in zip(durations_min, self._interpolation(durations_min), strict=True):
            statistics, sd = self.statistics[..., 0] @ shares, self.sd[..., 0] @ shares
            found[duration] = plausible_gevs(
                statistics, self._correlations()[..., 0] @ shares * np.outer(sd, sd), deviates
            )
        return found

    def _correlations(self) -> Floats:
        """At each place. The ratios come from a whole region, so only the shared error of ln l₁ goes with theirs."""
        each = np.repeat(self.correlation[..., None].astype(self.sd.dtype), self.sd.shape[-1], axis=-1)
        share = np.minimum(self.shared_sd[:, None] / self.sd[MEAN], 1)
        each[MEAN, SPREAD:] *= share
        each[SPREAD:, MEAN] *= share
        return each

    def _interpolation(self, durations_min: Sequence[int]) -> Floats:
        """Wanted × fitted durations."""
        require_durations(self.durations_min, durations_min)
        logs = np.log(self.durations_min)
        return np.array([np.interp(np.log(durations_min), logs, unit) for unit in np.eye(len(logs))]).T


def usual_durations(fitted_min: Sequence[int]) -> list[int]:
    """The fitted durations, and the standard ones between them."""
    return sorted({*fitted_min, *(d for d in STANDARD_DURATIONS_MIN if fitted_min[0] < d < fitted_min[-1])})


def require_durations(fitted_min: Sequence[int], wanted_min: Sequence[int]) -> None:
    if lacking := [duration for duration in wanted_min if not fitted_min[0] <= duration <= fitted_min[-1]]:
        raise InputError(
            "The atlas has depths from {shortest} to {longest} minutes, and none for {lacking}. A duration "
            "needs five stations that measure it.",
            shortest=fitted_min[0],
            longest=fitted_min[-1],
            lacking=lacking,
        )
