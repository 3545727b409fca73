"""A fitted atlas: estimates at its stations, and at any other place."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.atlas.blocks import positions_km
from analysis.atlas.estimates import Estimates
from analysis.atlas.field import Field
from analysis.atlas.grid import Raster
from analysis.frequency.pooled.statistics import MEAN, SPREAD
from analysis.series import Floats

Progress = Callable[[float], None]
Arrays = dict[str, NDArray[Any]]

REACH_RANGE_KM = (25.0, 250.0)


def no_progress(fraction: float) -> None:
    """For a caller that does not follow the work."""


@dataclass(frozen=True, eq=False)
class Atlas:
    """The result of `fit_atlas`. `at` gives its estimates at any place.

    Attributes:
        fields: What was fitted, by duration in minutes, shortest first.
        between_durations: The correlation of one year's maxima between those durations.
        at_stations: The estimates at the network's stations, in its order, each with its own site effect.
        covariate: The raster that the mean follows, if any.
    """

    fields: Mapping[int, Field]
    between_durations: Floats
    at_stations: Estimates
    covariate: Raster | None = None

    @property
    def durations_min(self) -> tuple[int, ...]:
        return tuple(self.fields)

    @property
    def lenders(self) -> NDArray[np.int64]:
        """The stations that lend to any duration, as rows of the network."""
        return np.unique(np.concatenate([field.lenders for field in self.fields.values()]))

    def at(self, lat: ArrayLike, lon: ArrayLike, progress: Progress = no_progress) -> Estimates:
        """The estimates at places with no gauge, however far away. NaN where the covariate has no value."""
        xyz_km = positions_km(lat, lon)
        zeros = np.zeros(len(xyz_km))
        guides = {0: (self.covariate.at(lat, lon) if self.covariate else zeros, zeros)}
        mean, variance = np.empty((2, 3, len(self.fields), len(xyz_km)))
        while len(guides) <= len(self.fields):
            for row, (duration, field) in enumerate(self.fields.items()):
                if duration not in guides and int(field.guide_min) in guides:
                    progress((len(guides) - 1) / len(self.fields))
                    mean[:, row], variance[:, row] = field.at_places(xyz_km, *guides[int(field.guide_min)])
                    guides[duration] = mean[MEAN, row], field.as_guide(variance[MEAN, row])
        return smoothed(self.fields, self.between_durations, mean, variance)

    def nearest_km(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """The distance to the nearest gauge that lends to each duration, as durations × places."""
        xyz_km = positions_km(lat, lon)
        return np.array([field.blocks.tree.query(xyz_km)[0] for field in self.fields.values()])

    def usual_reach_km(self) -> float:
        """How far from a gauge the atlas should answer: twice the distance within which nine gauges in ten
        have a neighbour, and from 25 to 250 km. Its scores say little about places that are further off."""
        field = max(self.fields.values(), key=lambda field: len(field.lenders))
        spacing_km = np.quantile(field.blocks.tree.query(field.xyz_km, 2)[0][:, 1], 0.9)
        return float(np.clip(np.ceil(2 * spacing_km), *REACH_RANGE_KM))

    def to_arrays(self) -> Arrays:
        arrays = estimate_arrays(self.at_stations) | {"between_durations": self.between_durations}
        for duration, field in self.fields.items():
            arrays |= {f"{duration}.{part.name}": getattr(field, part.name) for part in fields(Field)}
        return arrays | (self.covariate.to_arrays("covariate") if self.covariate else {})

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        at_stations = estimates_from(arrays)
        return cls(
            {
                duration: Field(**{part.name: arrays[f"{duration}.{part.name}"] for part in fields(Field)})
                for duration in at_stations.durations_min
            },
            arrays["between_durations"],
            at_stations,
            Raster.from_arrays(arrays, "covariate") if "covariate" in arrays else None,
        )


def smoothed(by_duration: Mapping[int, Field], alike: Floats, mean: Floats, variance: Floats) -> Estimates:
    """Averages the two ratios across durations, with weights exp(−½·ln²(d/d′)).

    A duration also counts by the root of its stations, so that one with a handful cannot spoil the rest. The
    averaging lessens only the sampling errors, which correlate as the square of `alike`, the correlation of the
    maxima. How a place differs from its gauges is the same at like durations.
    """
    logs = np.log(list(by_duration))
    weights = np.exp(-0.5 * (logs[:, None] - logs) ** 2) * np.sqrt(
        [len(f.lenders) for f in by_duration.values()]
    )
    weights /= weights.sum(axis=1, keepdims=True)
    sd = np.sqrt(np.maximum(variance, 0))
    shared_sd = np.sqrt([field.shared_variance for field in by_duration.values()]).T
    of_sampling = np.minimum(weights @ (shared_sd[SPREAD:, :, None] / sd[SPREAD:]), 1)
    kept = np.sqrt(1 - of_sampling * (1 - (weights @ alike**2 * weights).sum(axis=1, keepdims=True)))
    return Estimates(
        tuple(by_duration),
        np.concatenate([mean[:SPREAD], weights @ mean[SPREAD:]]),
        np.concatenate([sd[:SPREAD], kept * (weights @ sd[SPREAD:])]),
        np.stack([field.error_correlation for field in by_duration.values()], axis=-1),
        shared_sd[MEAN],
    )


def estimate_arrays(estimates: Estimates) -> Arrays:
    return {part.name: np.asarray(getattr(estimates, part.name)) for part in fields(Estimates)}


def estimates_from(arrays: Arrays) -> Estimates:
    return Estimates(
        tuple(arrays["durations_min"].tolist()), *(arrays[part.name] for part in fields(Estimates)[1:])
    )
