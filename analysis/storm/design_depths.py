"""The T-year depths that a storm is built on, completed under an hour from the best source."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.climate.scenario import Scenario
from analysis.depths import Depths
from analysis.frequency import DepthModel, Gumbel
from analysis.messages import InputError, Notice
from analysis.storm.depth_curve import DepthCurve
from analysis.storm.hashino.storm import Pattern, Scale
from analysis.storm.predicted_ratios import mean_of, predicted_ratios
from analysis.storm.ratios import GaugeRatios, central_storm_ratios, mean_ratios


@dataclass(frozen=True)
class GaugeShape:
    """The outcome of a storm fit: the mean k and F of each pattern."""

    scale: Scale
    k: Mapping[Pattern, float]
    F: Mapping[Pattern, float]


@dataclass(frozen=True)
class FittedDepth:
    """The design depth of one duration.

    Attributes:
        limits_mm: Its lower and upper confidence limits, if they are known.
    """

    depth_mm: float
    """The T-year depth, with any climate factor."""
    distribution: DepthModel | None = None
    """Without one, the storm's windows have no return periods."""
    limits_mm: tuple[float, float] | None = None


def fitted_depths(depths: Depths) -> dict[int, FittedDepth]:
    """By duration, from a table of one return period."""
    return {
        row["duration_min"]: FittedDepth(
            row["depth_mm"], depths.models.get(row["duration_min"]), (row["lower_mm"], row["upper_mm"])
        )
        for row in depths.quantiles
    }


@dataclass(frozen=True)
class DesignDepths:
    curve: DepthCurve
    fitted: Mapping[int, FittedDepth]
    return_period: float
    short_source: str | None = None
    """Of the depths under an hour: such as `own`, `neighbours` or `predicted`. None if none are used."""
    neighbours: tuple[GaugeRatios, ...] = ()
    notices: tuple[Notice, ...] = ()

    def scaled(self, factor: float) -> "DesignDepths":
        return replace(self, curve=self.curve.scaled(factor))

    def return_period_of(self, duration_min: int, depth_mm: float) -> float:
        """How rare a depth is, by the fit of the nearest duration, stretched to pass through the curve.

        The stretch takes out any climate or areal factor, so a depth on the curve is always T years.
        """
        nearest = min(self.fitted, key=lambda minutes: abs(np.log(minutes / duration_min)))
        distribution = self.fitted[nearest].distribution
        if distribution is None:
            return math.nan
        stretch = distribution.depth_mm(self.return_period) / self.curve.depth_mm(duration_min)
        return float(distribution.return_period(depth_mm * stretch))


TOKUSHIMA = Scale(7.5, 15.0)
"""Hashino's own gauge, whose shape serves a station that has no hourly series to fit."""
_TOKUSHIMA_CENTRAL_K, _TOKUSHIMA_50_YEAR_MM = 0.679, 92.3
TOKUSHIMA_SHAPE = GaugeShape(
    TOKUSHIMA, {"backward": 0.55, "central": _TOKUSHIMA_CENTRAL_K}, {"backward": 0.37, "central": 0.4}
)


def as_given(fitted: Mapping[int, FittedDepth], return_period: float) -> DesignDepths:
    """The curve through a source's own depths."""
    if dry := [minutes for minutes, fit in fitted.items() if fit.depth_mm <= 0]:
        raise InputError(
            "The fit gives no rain in {durations} minutes for so short a return period.", durations=dry
        )
    curve = DepthCurve.through({minutes: fit.depth_mm for minutes, fit in fitted.items()})
    return DesignDepths(curve, fitted, return_period, "own" if min(fitted) < 60 else None)


def implied_means(fitted: Mapping[int, FittedDepth], return_period: float) -> dict[int, float]:
    """The mean annual maxima. A depth with no distribution is taken as Gumbel's, with a usual L-CV of 0.2."""
    growth = float(Gumbel(0.833, 0.289).depth_mm(return_period))
    return {
        minutes: mean_of(fit.distribution) if fit.distribution else fit.depth_mm / growth
        for minutes, fit in fitted.items()
    }


def following(depths: DesignDepths, by_minute: DepthCurve | None) -> DesignDepths:
    """The same depths, with a formula's own curve between them."""
    if by_minute is None:
        return depths
    source = depths.short_source and "formula"
    return replace(depths, curve=replace(depths.curve, finer=by_minute), short_source=source)


def completed(
    depths: DesignDepths,
    shortest_min: int,
    longest_min: int,
    own: GaugeRatios | None,
    neighbours: Sequence[GaugeRatios],
    shape: GaugeShape | InputError | None,
    scenario: Scenario | None = None,
    means_mm: Mapping[int, float] | None = None,
) -> DesignDepths:
    """Depths for every duration from `shortest_min` to `longest_min`.

    With no ratios measured, they are predicted from the mean annual maxima. Without those too, they come from
    Hashino's shape, as in release 0.1.0.
    """
    if max(depths.fitted) < longest_min:
        raise InputError(
            "The station's fits give depths up to {known} minutes only, and not for {wanted}.",
            known=max(depths.fitted),
            wanted=longest_min,
        )
    if shortest_min < 60 and depths.short_source is None:
        depths = _with_borrowed_ratios(depths, own, tuple(neighbours), shape, scenario, means_mm)
    return replace(depths, notices=(*depths.notices, *_gap_notices(depths.curve, shortest_min, longest_min)))


def _with_borrowed_ratios(
    depths: DesignDepths,
    own: GaugeRatios | None,
    neighbours: tuple[GaugeRatios, ...],
    shape: GaugeShape | InputError | None,
    scenario: Scenario | None,
    means_mm: Mapping[int, float] | None,
) -> DesignDepths:
    if own:
        ratios, depths = own.by_duration, replace(depths, short_source="own-ratios")
    elif neighbours:
        ratios = mean_ratios(neighbours)
        depths = replace(depths, short_source="neighbours", neighbours=neighbours)
    elif means_mm:
        ratios, notices = predicted_ratios(means_mm)
        depths = replace(depths, short_source="predicted", notices=notices)
    else:
        ratios, notices = _paper_ratios(shape, depths.fitted[60])
        depths = replace(depths, short_source="paper", notices=notices)
    if scenario:
        # The ratios are today's, and the hour already has its own factor.
        ratios = {m: float(r * scenario.factor(m) / scenario.factor(60)) for m, r in ratios.items()}
    known = {minutes: fit.depth_mm for minutes, fit in depths.fitted.items()}
    short = {minutes: ratio * known[60] for minutes, ratio in ratios.items()}
    return replace(depths, curve=DepthCurve.through(known | short))


def _paper_ratios(
    shape: GaugeShape | InputError | None, hour: FittedDepth
) -> tuple[dict[int, float], tuple[Notice, ...]]:
    unmeasured = Notice(
        "short_durations_unmeasured",
        "Neither this gauge nor a neighbour has 5 years of record finer than an hour, so depths under an "
        "hour come from Hashino's central storm. At 15 minutes that was off by a median 8 to 13% in Rio de "
        "Janeiro, and 50% low at a Danish gauge. If you can, import a fine record or 10-minute annual "
        "maxima, for this station or for one nearby (both then need coordinates).",
    )
    try:
        known = required_shape(shape)
        hourly_mm = float(hour.distribution.depth_mm(50)) if hour.distribution else hour.depth_mm
        return central_storm_ratios(known.scale, known.k["central"], hourly_mm), (unmeasured,)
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


def required_shape(shape: GaugeShape | InputError | None) -> GaugeShape:
    if isinstance(shape, GaugeShape):
        return shape
    raise shape or InputError("There is no gauge here whose storms could be fitted.")
