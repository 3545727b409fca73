"""The choices that a frequency analysis takes."""

from dataclasses import dataclass

from analysis.messages import InputError

STANDARD_DURATIONS_MIN = (10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 4320)
STANDARD_RETURN_PERIODS = (2.0, 5.0, 10.0, 20.0, 30.0, 50.0, 100.0, 200.0)
FEWEST_YEARS = 5
ALL_MONTHS = tuple(range(1, 13))


def weiss_factor(duration_min: int, step_min: int | None) -> float:
    """The sliding correction, n / (n − 1/8) for a window of n fixed steps (Weiss, 1964).

    Args:
        duration_min: The window's length in minutes.
        step_min: The record's step in minutes, or None for a window that slid freely.

    Returns:
        The factor from a maximum of fixed steps to a sliding maximum: 8/7 for one step, and 1 for None.
    """
    if step_min is None:
        return 1.0
    steps = duration_min / step_min
    return steps / (steps - 1 / 8)


@dataclass(frozen=True)
class YearRules:
    """Which years count, and how their maxima are corrected.

    Attributes:
        year_start_month: The first month of a year, from 1 to 12.
        min_years: The fewest usable years for a fit.
        sliding_correction: Whether maxima are multiplied by `weiss_factor`.

    Raises:
        InputError: `min_years` is under 5, or a month is not from 1 to 12.
    """

    years: tuple[int, int] | None = None
    """The first and the last year. A year that starts after January is named by the year it starts in."""
    year_start_month: int = 1
    months: tuple[int, ...] = ALL_MONTHS
    """The months that are tested for completeness. Maxima still come from the whole year."""
    min_years: int = 10
    sliding_correction: bool = True
    dry_years_real: bool = False
    """Whether a complete year with no rain is used, and not taken for a gauge that was out of order."""

    def __post_init__(self) -> None:
        if self.min_years < FEWEST_YEARS:
            raise InputError("No fit is made on fewer than {fewest} years.", fewest=FEWEST_YEARS)
        if not self.months or not {self.year_start_month, *self.months} <= set(ALL_MONTHS):
            raise InputError("Months are numbered from 1 to 12.")

    def covers(self, year: int) -> bool:
        return self.years is None or self.years[0] <= year <= self.years[1]

    def factor(self, duration_min: int, step_min: int | None) -> float:
        """What a maximum read at this step is multiplied by before it is fitted."""
        return weiss_factor(duration_min, step_min) if self.sliding_correction else 1.0


@dataclass(frozen=True)
class FrequencyConfig:
    """The choices of a frequency analysis, for one station or a region.

    Attributes:
        return_periods: In years.
        distribution: `auto`, or a name in `FAMILIES` (for a region, in `GROWTH_FAMILIES`).
        rules: Which years count.
        peaks_per_year: The mean number of peaks a year, which sets the threshold.
        selection_return_period: The return period at which `auto` compares jackknife errors.
        confidence: The level of the confidence limits, such as 0.9.
        bootstrap_samples: The number of random samples behind the limits.
        climate_factor: Multiplies depths and limits.

    Raises:
        InputError: A return period or a duration is out of range, or `threshold_mm` is given without
            `series="peaks"` and a single duration.
    """

    durations_min: tuple[int, ...] = ()
    """Left empty: the standard durations, and those of imported maxima, that the record can serve."""
    return_periods: tuple[float, ...] = STANDARD_RETURN_PERIODS
    distribution: str = "auto"
    rules: YearRules = YearRules()
    series: str = "annual"
    """`annual` for annual maxima, or `peaks` for independent peaks over a threshold."""
    peaks_per_year: float = 3.0
    threshold_mm: float | None = None
    """In place of `peaks_per_year`, for a single duration."""
    selection_return_period: float = 100.0
    confidence: float = 0.9
    bootstrap_samples: int = 1000
    climate_factor: float = 1.0
    slsc: str = "depth"
    """The scale of the SLSC: `depth` (its logarithm for a log family), or each family's reduced `variate`."""
    candidates: tuple[str, ...] = ()
    """The families that `auto` chooses from. Left empty: its usual ones."""

    def __post_init__(self) -> None:
        periods = (*self.return_periods, self.selection_return_period)
        if not self.return_periods or not all(1 < period <= 1e6 for period in periods):
            raise InputError("A return period must be more than 1 year, and at most a million.")
        if any(duration < 1 for duration in self.durations_min):
            raise InputError("A duration must be at least 1 minute.")
        if self.threshold_mm is not None and (self.series != "peaks" or len(self.durations_min) != 1):
            raise InputError(
                "A threshold in mm needs series=peaks and a single duration. "
                "For several durations, give peaks_per_year."
            )

    @property
    def periods(self) -> tuple[float, ...]:
        """The return periods in rising order, each once."""
        return tuple(sorted({float(period) for period in self.return_periods}))
