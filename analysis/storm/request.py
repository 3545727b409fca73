"""What is asked of a design storm, and what comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from analysis.frequency.config import STANDARD_DURATIONS_MIN
from analysis.messages import Notice
from analysis.series import DAY_MIN, Series
from analysis.storm.design_depths import DesignDepths
from analysis.storm.hashino.storm import Pattern, Storm
from analysis.storm.hyetograph import Hyetograph

FSource = Literal["auto", "regression", "fitted", "ten-minute"]

DEFAULT_STEP_MIN = 10


@dataclass(frozen=True)
class PaperChoices:
    """Values for Hashino's own method, `paper`. With a gauge, each one given replaces the fitted one.

    Attributes:
        u_mm_h: The threshold u in the reduced intensity y = (x − u)/σ_u.
        sigma_u_mm_h: The scale σ_u.
        k: Hashino's k, above 0 and at most 1.
        F: Hashino's F. A larger F gives a flatter storm.
        F_after: A smaller F for the side after a central peak.
        y_p: The reduced intensity at the peak.
        hourly_mm: The depth of the wettest hour, from which y_p is solved.
        ten_minute_mm: The depth of the wettest 10 minutes, from which F is solved.
    """

    u_mm_h: float | None = None
    sigma_u_mm_h: float | None = None
    k: float | None = None
    F: float | None = None
    F_after: float | None = None
    y_p: float | None = None
    hourly_mm: float | None = None
    ten_minute_mm: float | None = None
    F_source: FSource = "auto"
    """`auto` is `ten-minute` where a 10-minute depth is known, and else `regression`."""


@dataclass(frozen=True)
class StormRequest:
    """What is asked of a design storm.

    Attributes:
        return_period: In years.
        duration_min: The length of the storm.
        pattern: Places the peak of Hashino's storm: `backward` at the end, or `central`.
        peak_position: Places the peak of a block or Chicago storm: 0 is the start, and 1 the end.
        storm_date: The date of the observed storm to stretch. With None, the largest is taken.
        paper: Values for the method `paper`.
        climate_factor: The factor that the design depths already include.
        areal_factor: Multiplies the whole storm.
    """

    return_period: float = 50.0
    duration_min: int = 360
    step_min: int | None = None
    """Left out: 10 minutes, a day at a daily gauge, or the step of an observed storm's record."""
    durations_min: tuple[int, ...] = ()
    """For the table of intensities. Left out: the standard ones up to the storm's."""
    pattern: Pattern = "backward"
    peak_position: float = 0.5
    storm_date: str | None = None
    paper: PaperChoices = PaperChoices()
    climate_factor: float = 1.0
    areal_factor: float = 1.0
    as_first_released: bool = False
    """Repeats release 0.1.0, whose tables came from the storm's curve even where its steps held less."""

    @property
    def longest_min(self) -> int:
        return max((self.duration_min, *self.durations_min))

    def default_step_min(self, daily: bool) -> int:
        """The step of a storm of blocks. `daily` says that only daily rain is known."""
        in_days = daily and self.duration_min % DAY_MIN == 0
        return self.step_min or (DAY_MIN if in_days else min(DEFAULT_STEP_MIN, self.duration_min))

    def table_durations(self, shortest_min: int) -> list[int]:
        usual = (m for m in STANDARD_DURATIONS_MIN if shortest_min <= m < self.duration_min)
        return sorted(set(self.durations_min)) or [*usual, self.duration_min]


@dataclass(frozen=True)
class WindowDepth:
    """The storm's wettest window of one duration, beside the design depth."""

    duration_min: int
    design_mm: float
    storm_mm: float
    return_period: float

    @property
    def misfit(self) -> float:
        return self.storm_mm / self.design_mm - 1


@dataclass(frozen=True)
class DesignStorm:
    """A design storm, and how it compares with the design depths.

    Attributes:
        hyetograph: The rain of each step in mm.
        durations_min: The durations for the table of intensities.
        reached: The storm's depth and return period at each duration that has a design depth.
        notices: The warnings. Read them before using the storm.
        storm: Hashino's equations, for the methods that use them.
        F_source: Where the method `paper` took F from.
        peak_position: The position that a block or Chicago storm used.
        observed: The storm that was stretched, for the method `observed`.
        stretch_factor: The design depth divided by that storm's total.
    """

    hyetograph: Hyetograph
    depth_mm: Callable[[float], float]
    """The storm's depth by minutes: that of its wettest steps for a whole number of them, else of its curve."""
    durations_min: list[int]
    depths: DesignDepths | None = None
    """None without a gauge."""
    reached: tuple[WindowDepth, ...] = ()
    notices: tuple[Notice, ...] = ()
    storm: Storm | None = None
    F_source: str | None = None
    peak_position: float | None = None
    observed: Series | None = None
    stretch_factor: float | None = None

    @property
    def worst(self) -> WindowDepth | None:
        return max(self.reached, key=lambda row: abs(row.misfit), default=None)


def compare(
    depths: DesignDepths, depth_mm: Callable[[float], float], durations: list[int]
) -> tuple[WindowDepth, ...]:
    return tuple(
        WindowDepth(m, float(depths.curve.depth_mm(m)), depth_mm(m), depths.return_period_of(m, depth_mm(m)))
        for m in durations
    )
