"""What a user must know before trusting a frequency analysis. Each kind of warning is given once."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from analysis.frequency.config import ALL_MONTHS, FrequencyConfig, YearRules, weiss_factor
from analysis.frequency.distributions import Distribution, PeakDistribution
from analysis.frequency.fitting import DurationFit
from analysis.frequency.samples.maxima import AnnualMaxima, Sources, offered_durations
from analysis.frequency.samples.years import NO_RAIN, YearMaximum
from analysis.frequency.selection import GOOD_SLSC
from analysis.frequency.table import DepthTable, ceiling_mm
from analysis.frequency.trend import SIGNIFICANCE, Trend
from analysis.messages import Notice
from analysis.series import Floats

SHORT_RECORD_YEARS = 25
FURTHEST_EXTRAPOLATION = 3
WIDE_LIMITS_RATIO = 3
UNLIKE_STEPS_RATIO = 1.05
_BARELY_BEGUN = 1 / 13
"""A first or last year with under four weeks of record is not worth a warning."""


def record_notices(sources: Sources, found: Sequence[AnnualMaxima], rules: YearRules) -> Iterator[Notice]:
    """Warnings about the years behind these maxima."""
    if dry := _years_where(found, lambda year: not year.used and year.flaw == NO_RAIN):
        yield Notice(
            "dry_years",
            "No rain at all was recorded in these years, so they are left out as if the gauge was out of order: "
            "{years}. If they were truly dry, the depths are too high: set dry_years=real.",
            years=year_spans(dry),
        )
    barely_begun = {
        year.year
        for maxima in found
        for year in (*maxima.years[:1], *maxima.years[-1:])
        if year.coverage is not None and year.coverage < _BARELY_BEGUN
    }
    left_out = _years_where(found, lambda year: not year.used and year.flaw != NO_RAIN)
    if left_out := [year for year in left_out if year not in barely_begun]:
        yield Notice(
            "years_left_out",
            "These years are left out for one duration or more, being incomplete: {years}.",
            years=year_spans(left_out),
        )
    if kept := _years_where(found, lambda year: year.used and year.flaw is not None):
        yield Notice(
            "incomplete_years_kept",
            "These years are incomplete, but are used where their maximum ranks in the top tenth; the true "
            "maximum may be higher: {years}.",
            years=year_spans(kept),
        )
    if doubtful := _years_where(found, lambda year: year.used and year.doubtful):
        yield Notice(
            "suspect_maximum",
            "Suspect or estimated values are part of a maximum in these years: {years}.",
            years=year_spans(doubtful),
        )
    if outdone := _years_where(found, lambda year: year.used and year.outdone):
        yield Notice(
            "maximum_in_accumulation",
            "In these years the wettest window lay inside a total that was read over a longer time, so the "
            "maximum that is used is too low: {years}.",
            years=year_spans(outdone),
        )
    if contradicted := sorted({year for maxima in found for year in maxima.contradicted}):
        yield Notice(
            "sources_disagree",
            "In these years another of the station's records shows over 10% more rain than the finest "
            "complete one, which was used. Check whether that one missed a storm: {years}.",
            years=year_spans(contradicted),
        )
    if sources.imported and rules.year_start_month != 1:
        yield Notice(
            "imported_maxima_unused",
            "Imported annual maxima are for calendar years, and are not used when the year starts in "
            "month {month}.",
            month=rules.year_start_month,
        )
    if rules.months != ALL_MONTHS and (untested := _years_where(found, lambda year: year.imported)):
        yield Notice(
            "months_not_applied",
            "The choice of months does not apply to imported annual maxima, which are taken as they were "
            "imported: {years}.",
            years=year_spans(untested),
        )
    if not rules.sliding_correction and (mixed := [m.duration_min for m in found if _has_unlike_steps(m)]):
        yield Notice(
            "mixed_steps",
            "For {durations} minutes some maxima were read at a coarser step than others, and so run lower. "
            "Without the sliding correction they are not alike: turn it on, or keep to the years of one step.",
            durations=mixed,
        )


def length_notices(years_by_duration: Mapping[int, int], return_periods: Sequence[float]) -> Iterator[Notice]:
    """Warnings that the record is short, in itself or for these return periods."""
    fewest = min(years_by_duration.values())
    if fewest < SHORT_RECORD_YEARS:
        yield Notice(
            "short_record",
            "The record is short for {durations} minutes, with as few as {years} usable years. With under "
            "{wanted}, depths are uncertain: heed their limits.",
            durations=[d for d, years in years_by_duration.items() if years < SHORT_RECORD_YEARS],
            years=fewest,
            wanted=SHORT_RECORD_YEARS,
        )
    if far := [float(period) for period in return_periods if period > FURTHEST_EXTRAPOLATION * fewest]:
        yield Notice(
            "extrapolation",
            "Return periods of {periods} years are more than three times the record of {years} years.",
            periods=far,
            years=fewest,
        )


def fit_notices(sources: Sources, fits: Sequence[DurationFit], config: FrequencyConfig) -> Iterator[Notice]:
    served = {fit.duration_min for fit in fits}
    if not config.durations_min and (dropped := sorted(set(offered_durations(sources)) - served)):
        yield Notice(
            "durations_left_out",
            "The record is too short for {durations} minutes, which are left out.",
            durations=dropped,
        )
    if sources.imported and config.series == "peaks":
        yield Notice(
            "imported_maxima_unused", "Imported annual maxima are not used for peaks over a threshold."
        )
    if poor := [fit for fit in fits if not fit.chosen.fits_well]:
        values = {
            "durations": [fit.duration_min for fit in poor],
            "limit": GOOD_SLSC,
            "worst": max(fit.chosen.slsc for fit in poor),
        }
        if config.distribution == "auto":
            yield Notice(
                "poor_fit",
                "For {durations} minutes no distribution has an SLSC of {limit:g} or less, so the closest is "
                "used (SLSC up to {worst:.3f}). Look at the probability plot.",
                **values,
            )
        else:
            yield Notice(
                "poor_fit",
                "For {durations} minutes the distribution fits poorly: its SLSC is over {limit:g} (up to "
                "{worst:.3f}). Look at the probability plot.",
                **values,
            )
    if bounded := [f.duration_min for f in fits if f.distribution.cdf(f.maxima.corrected_mm.max()) >= 1]:
        yield Notice(
            "record_beyond_fit",
            "For {durations} minutes the fitted distribution holds the largest depth on record to be "
            "impossible, so rare depths are too low. Choose another distribution.",
            durations=bounded,
        )
    if config.climate_factor != 1:
        yield climate_notice(config.climate_factor)


def threshold_notices(
    fitted: Mapping[int, Distribution], return_periods: Sequence[float]
) -> Iterator[Notice]:
    """A fit to peaks has seen no depth under its threshold."""
    below = [
        (duration, float(period))
        for duration, one in fitted.items()
        for period in return_periods
        if isinstance(one, PeakDistribution) and one.depth_mm(period) < one.threshold_mm
    ]
    if below:
        yield Notice(
            "below_threshold",
            "For {durations} minutes the depths for {periods} years lie under the threshold, where no peak "
            "was fitted. Lower the threshold, or ask for more peaks per year.",
            durations=sorted({duration for duration, _ in below}),
            periods=sorted({period for _, period in below}),
        )


def climate_notice(factor: float) -> Notice:
    return Notice("climate_factor", "Design depths include a climate factor of {factor:g}.", factor=factor)


def repair_notices(raised_mm: Mapping[int, float]) -> Iterator[Notice]:
    """Says where depths were made consistent, given the most that each duration's were raised by."""
    if raised := [duration for duration, rise_mm in raised_mm.items() if rise_mm > 1e-6]:
        yield Notice(
            "consistency_repaired",
            "The separate fits made depth fall, or intensity rise, with duration. Depths for {durations} "
            "minutes were raised to repair that, by up to {most:.2f} mm.",
            durations=raised,
            most=max(raised_mm.values()),
        )


def table_notices(table: DepthTable) -> Iterator[Notice]:
    raised_mm = (table.depth_mm - table.fitted_mm).max(axis=1)
    yield from repair_notices(dict(zip(table.durations_min, raised_mm, strict=True)))
    yield from range_notices(table.durations_min, table.depth_mm, table.upper_mm)


def range_notices(durations_min: Sequence[int], depth_mm: Floats, upper_mm: Floats) -> Iterator[Notice]:
    """Warnings that depths, or their upper limits, are beyond belief. Each array has a row for each duration."""
    ceilings_mm = np.array([[ceiling_mm(duration)] for duration in durations_min])
    if (absurd := depth_mm > ceilings_mm).any():
        yield Notice(
            "implausible_depth",
            "For {durations} minutes a depth is far beyond the heaviest rain measured anywhere. Check the "
            "record's unit and its largest values, or choose another distribution.",
            durations=np.compress(absurd.any(axis=1), durations_min),
        )
    if (wide := (upper_mm > 0) & (upper_mm >= np.minimum(WIDE_LIMITS_RATIO * depth_mm, ceilings_mm))).any():
        yield Notice(
            "wide_limits",
            "For {durations} minutes an upper limit is over three times the depth, or was cut off at what "
            "is physically possible: the record says little about rain that rare.",
            durations=np.compress(wide.any(axis=1), durations_min),
        )


def trend_notices(trends: Mapping[int, Trend]) -> Iterator[Notice]:
    if drifting := [d for d, trend in trends.items() if trend.mann_kendall_p < SIGNIFICANCE]:
        clearest = min(drifting, key=lambda duration: trends[duration].mann_kendall_p)
        yield Notice(
            "trend",
            "The maxima for {durations} minutes show a trend, while the fit assumes none. It is clearest at "
            "{duration} minutes: {slope:+.2f} mm a decade (Sen's slope; Mann-Kendall p = {p:.2g}).",
            durations=drifting,
            duration=clearest,
            slope=10 * trends[clearest].sen_slope_mm_per_year,
            p=trends[clearest].mann_kendall_p,
        )
    if shifting := [d for d, trend in trends.items() if trend.pettitt_p < SIGNIFICANCE]:
        clearest = min(shifting, key=lambda duration: trends[duration].pettitt_p)
        yield Notice(
            "change_point",
            "The maxima for {durations} minutes change level. It is clearest at {duration} minutes, from "
            "{year} (Pettitt p = {p:.2g}). Check whether the gauge was moved or replaced.",
            durations=shifting,
            duration=clearest,
            year=trends[clearest].pettitt_year,
            p=trends[clearest].pettitt_p,
        )


def _has_unlike_steps(maxima: AnnualMaxima) -> bool:
    factors = {weiss_factor(maxima.duration_min, year.step_min) for year in maxima.used}
    return max(factors, default=1) > UNLIKE_STEPS_RATIO * min(factors, default=1)


def _years_where(found: Sequence[AnnualMaxima], test: Callable[[YearMaximum], bool]) -> list[int]:
    return sorted({year.year for maxima in found for year in maxima.years if test(year)})


def year_spans(years: Sequence[int]) -> list[str]:
    """Sorted years, with each unbroken run as 1990–1994."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run)]
