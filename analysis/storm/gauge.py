"""What a design storm draws from a gauge: its T-year depths, completed under an hour from the best source."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.frequency import Sources, YearRules, annual_maxima, usable_maxima
from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.frequency.distributions import Distribution
from analysis.messages import InputError, Notice
from analysis.series import DAY_MIN
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hashino.storm import Pattern, Scale
from analysis.storm.ratios import (
    GaugeRatios,
    central_storm_ratios,
    mean_ratios,
    measured_ratios,
    short_durations,
)


@dataclass(frozen=True)
class GaugeShape:
    """The outcome of a storm fit: the mean k and F of each pattern."""

    scale: Scale
    k: Mapping[Pattern, float]
    F: Mapping[Pattern, float]


@dataclass(frozen=True)
class FittedDepth:
    depth_mm: float
    """The T-year depth, with any climate factor."""
    distribution: Distribution


@dataclass(frozen=True)
class StormGauge:
    """A station's data. The fits are functions, so that only those which a method needs are made."""

    sources: Sources
    rules: YearRules
    frequency: Callable[[tuple[int, ...]], Mapping[int, FittedDepth]]
    shape: Callable[[], GaugeShape]
    neighbours: Callable[[], Sequence[GaugeRatios]]
    adopted_durations_min: tuple[int, ...] | None = None
    """Where `frequency` is an official fit: the durations that it has, whatever the record holds now."""

    @property
    def offered_min(self) -> list[int]:
        """The durations worth fitting, if the record has the years for them."""
        usual = {
            *STANDARD_DURATIONS_MIN,
            *self.sources.imported_durations_min,
            *short_durations(self.sources),
        }
        return sorted(self.adopted_durations_min or usual)

    def can_fit(self, duration_min: int) -> bool:
        if self.adopted_durations_min is not None:
            return duration_min in self.adopted_durations_min
        if not self.sources.gives(duration_min):
            return False
        return len(annual_maxima(self.sources, duration_min, self.rules).used) >= self.rules.min_years


@dataclass(frozen=True)
class DesignDepths:
    curve: DepthCurve
    fitted: Mapping[int, FittedDepth]
    return_period: float
    short_source: str | None = None
    """Of the depths under an hour: `own`, `own-ratios`, `neighbours` or `paper`. None where none are used."""
    neighbours: tuple[GaugeRatios, ...] = ()
    notices: tuple[Notice, ...] = ()

    def scaled(self, factor: float) -> "DesignDepths":
        return replace(self, curve=DepthCurve(self.curve.durations_min, self.curve.known_mm * factor))

    def return_period_of(self, duration_min: int, depth_mm: float) -> float:
        """How rare a depth is, by the fit of the nearest duration, stretched to pass through the curve.

        The stretch takes out any climate or areal factor, so a depth on the curve is always T years.
        """
        nearest = min(self.fitted, key=lambda minutes: abs(np.log(minutes / duration_min)))
        distribution = self.fitted[nearest].distribution
        stretch = distribution.depth_mm(self.return_period) / self.curve.depth_mm(duration_min)
        return float(distribution.return_period(depth_mm * stretch))


TOKUSHIMA = Scale(7.5, 15.0)
"""Hashino's own gauge, whose shape serves a station that has no hourly series to fit."""
_TOKUSHIMA_CENTRAL_K, _TOKUSHIMA_50_YEAR_MM = 0.679, 92.3


def own_depths(gauge: StormGauge, return_period: float, shortest_min: int, longest_min: int) -> DesignDepths:
    """The gauge's own T-year depths that span these durations, as far down as its record allows."""
    if shortest_min < DAY_MIN and not gauge.can_fit(60):
        _refuse_without(gauge, 60)
    lowest = DAY_MIN if shortest_min >= DAY_MIN else 60 if shortest_min >= 60 else min(shortest_min, 5)
    durations: list[int] = []
    for minutes in filter(gauge.can_fit, sorted(m for m in {*gauge.offered_min, longest_min} if m >= lowest)):
        durations.append(minutes)
        if minutes >= max(longest_min, 60):
            break
    if not durations:
        _refuse_without(gauge, DAY_MIN)
    fitted = gauge.frequency(tuple(durations))
    if dry := [minutes for minutes, fit in fitted.items() if fit.depth_mm <= 0]:
        raise InputError(
            "The fit gives no rain in {durations} minutes for so short a return period.", durations=dry
        )
    curve = DepthCurve.through({minutes: fit.depth_mm for minutes, fit in fitted.items()})
    return DesignDepths(curve, fitted, return_period, "own" if durations[0] < 60 else None)


def design_depths(
    gauge: StormGauge, return_period: float, shortest_min: int, longest_min: int
) -> DesignDepths:
    """Depths for every duration from `shortest_min` to `longest_min`."""
    depths = own_depths(gauge, return_period, shortest_min, longest_min)
    if max(depths.fitted) < longest_min:
        raise InputError(
            "The station's fits give depths up to {known} minutes only, and not for {wanted}.",
            known=max(depths.fitted),
            wanted=longest_min,
        )
    if shortest_min < 60 and depths.short_source is None:
        depths = _with_borrowed_ratios(gauge, depths)
    return replace(depths, notices=(*depths.notices, *_gap_notices(depths.curve, shortest_min, longest_min)))


def _with_borrowed_ratios(gauge: StormGauge, depths: DesignDepths) -> DesignDepths:
    if own := measured_ratios("", gauge.sources, gauge.rules):
        ratios, depths = own.by_duration, replace(depths, short_source="own-ratios")
    elif neighbours := tuple(gauge.neighbours()):
        ratios = mean_ratios(neighbours)
        depths = replace(depths, short_source="neighbours", neighbours=neighbours)
    else:
        ratios, notices = _paper_ratios(gauge, depths.fitted[60].distribution)
        depths = replace(depths, short_source="paper", notices=notices)
    known = {minutes: fit.depth_mm for minutes, fit in depths.fitted.items()}
    short = {minutes: ratio * known[60] for minutes, ratio in ratios.items()}
    return replace(depths, curve=DepthCurve.through(known | short))


def _paper_ratios(gauge: StormGauge, hourly: Distribution) -> tuple[dict[int, float], tuple[Notice, ...]]:
    unmeasured = Notice(
        "short_durations_unmeasured",
        "Neither this gauge nor a neighbour has 5 years of record finer than an hour, so depths under an "
        "hour come from Hashino's central storm. At 15 minutes that was off by a median 8 to 13% in Rio de "
        "Janeiro, and 50% low at a Danish gauge. If you can, import a fine record or 10-minute annual "
        "maxima, for this station or for one nearby (both then need coordinates).",
    )
    try:
        shape = gauge.shape()
        return central_storm_ratios(shape.scale, shape.k["central"], float(hourly.depth_mm(50))), (
            unmeasured,
        )
    except InputError as error:
        borrowed = Notice(
            "shape_borrowed",
            "The shape under an hour is that of Hashino's 50-year storm at Tokushima, since the gauge gives "
            "none of its own. {reason}",
            reason=error.text,
        )
        ratios = central_storm_ratios(TOKUSHIMA, _TOKUSHIMA_CENTRAL_K, _TOKUSHIMA_50_YEAR_MM)
        return ratios, (unmeasured, borrowed)


def _gap_notices(curve: DepthCurve, shortest_min: int, longest_min: int) -> list[Notice]:
    knots, notices = curve.durations_min, []
    if shortest_min < knots[0]:
        notices.append(
            Notice(
                "peak_extrapolated",
                "The shortest depth known is for {known:g} minutes. Shorter ones are extrapolated.",
                known=knots[0],
            )
        )
    notices += [
        Notice(
            "depths_interpolated",
            "The station has no depths between {short:g} and {long:g} minutes, so those are interpolated.",
            short=short,
            long=long,
        )
        for short, long in pairwise(knots)
        if 60 <= short < longest_min and long > 3 * short
    ]
    return notices


def _refuse_without(gauge: StormGauge, duration_min: int) -> None:
    if gauge.adopted_durations_min is not None:
        raise InputError(
            "The adopted frequency fit has no depth for {duration} minutes.", duration=duration_min
        )
    if gauge.sources.gives(duration_min) or not gauge.sources.gives(DAY_MIN):
        usable_maxima(gauge.sources, [duration_min], gauge.rules)  # refuses, and says why
    raise InputError(
        "The station has daily rain only, which cannot give a storm in steps under a day. Import an hourly "
        "record; or take alternating-block or observed for 1440, 2880 or 4320 minutes, in steps of 1440; "
        "or run an allocation for depths of 3 to 12 hours."
    )
