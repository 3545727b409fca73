"""Design depths as plain values, whatever their source: a gauge's own fit, an atlas or a published formula."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.frequency import DepthModel, DepthTable
from analysis.frequency.consistency import consistent_return_period
from analysis.messages import InputError, Notice, Text
from analysis.series import Floats


@dataclass(frozen=True)
class Coverage:
    """The durations for which a source has depths. It is known before any fit is made."""

    durations_min: Sequence[int]
    """Shortest first."""
    why_not: Mapping[int, InputError] = field(default_factory=dict)
    """The source's own refusal of a duration that it lacks, where it can say more than `refusal` does."""
    every_minute: bool = False
    """It has a depth for any duration in its range, as a formula does."""

    def refusal(self, duration_min: int) -> InputError:
        return self.why_not.get(duration_min) or InputError(
            "The source of depths has none for {duration} minutes.", duration=duration_min
        )


@dataclass(frozen=True)
class Depths:
    """Design depths in mm by duration and return period, with their limits and their origin.

    Attributes:
        table: The depths and limits, with the climate factor. A limit is NaN where the source gives none.
        models: The distribution of each duration's annual maximum, without the climate factor. It may hold
            more durations than the table, and is empty where the source has no distributions.
        origin: A line that tells the reader where the depths came from.
        notices: What the reader must know before using them.
        climate_factor: The factor that the table includes.
        confidence: The level of the limits, such as 0.9.
        sliding_correction: Whether maxima read at fixed steps were raised to sliding ones.
        last_year: The latest year of the data behind them, if it is known.
        by_minute: From a formula: the same table at every minute of its range.
        record_years: By duration, how many of the place's own annual maxima were fitted, if that is known.
    """

    table: DepthTable
    models: Mapping[int, DepthModel]
    origin: Text
    notices: Sequence[Notice] = ()
    climate_factor: float = 1.0
    confidence: float | None = None
    sliding_correction: bool | None = None
    last_year: int | None = None
    by_minute: DepthTable | None = None
    record_years: Mapping[int, int] = field(default_factory=dict)

    @property
    def quantiles(self) -> list[dict[str, Any]]:
        """The table as rows, by duration and then by return period."""
        return [
            {"duration_min": duration, "return_period": period}
            | {name: float(getattr(self.table, name)[i, j]) for name in ("depth_mm", "lower_mm", "upper_mm")}
            | {
                "distribution": getattr(self.models.get(duration), "name", None),
                "climate_factor": self.climate_factor,
            }
            for i, duration in enumerate(self.table.durations_min)
            for j, period in enumerate(self.table.return_periods)
        ]

    @property
    def terms(self) -> dict[str, Any]:
        """What a result must say of these depths. An adopted fit's choices are not among the run's own."""
        return {
            "sliding_correction": self.sliding_correction,
            "climate_factor": self.climate_factor,
            "confidence": self.confidence,
        }

    def return_period(self, duration_min: int, depth_mm: float) -> float:
        """The return period in years at which this source's design depth is `depth_mm`.

        Raises:
            InputError: The source has no distribution for that duration.
        """
        if duration_min not in self.models:
            raise InputError(
                "The source of depths gives no return period for {duration} minutes.", duration=duration_min
            )
        return consistent_return_period(self.models, duration_min, depth_mm / self.climate_factor)


@dataclass(frozen=True)
class DepthModels:
    """A source's distributions with their uncertainty, for risk and rarity. They have no climate factor."""

    fitted: Mapping[int, DepthModel]
    """By duration in minutes, shortest first. So are the next two."""
    plausible: Mapping[int, DepthModel]
    """Each a stack of the distributions that the data allows."""
    maxima_mm: Mapping[int, Floats]
    """The annual maxima that were fitted."""
    confidence: float
    notices: Sequence[Notice] = ()
