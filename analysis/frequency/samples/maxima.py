"""Annual maxima from all of a station's sources: each year takes the finest one that is complete."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.frequency.config import STANDARD_DURATIONS_MIN, YearRules
from analysis.frequency.samples.windows import Windows
from analysis.frequency.samples.years import LOWER_BOUND, NO_RAIN, NO_RECORD, YearMaximum, year_maxima
from analysis.messages import InputError, Text
from analysis.series import AnnualMaximum, Flag, Floats, Series

LONGEST_DURATION_MIN = 31 * 1440
SOURCES_AGREE_WITHIN = 1.1


@dataclass(frozen=True, eq=False)
class Sources:
    """All that is known of one station's rain. Each year uses its finest complete source.

    Attributes:
        series: The measured series, one for each step.
        imported: Annual maxima that are known without a series.
    """

    series: Sequence[Series] = ()
    imported: Sequence[AnnualMaximum] = ()

    @cached_property
    def windows(self) -> list[Windows]:
        """The sliding sums of each series, finest first."""
        return [Windows(s) for s in sorted(self.series, key=lambda s: s.step_min) if len(s)]

    def windows_for(self, duration_min: int) -> list[Windows]:
        return [windows for windows in self.windows if duration_min % windows.series.step_min == 0]

    @property
    def imported_durations_min(self) -> list[int]:
        return sorted({row.duration_min for row in self.imported})

    def gives(self, duration_min: int) -> bool:
        """Whether any source has this duration, in however few years."""
        return bool(self.windows_for(duration_min)) or duration_min in self.imported_durations_min


@dataclass(frozen=True)
class AnnualMaxima:
    """The annual maxima of one duration.

    Attributes:
        duration_min: The duration in minutes.
        years: An entry for every year from the first to the last, used or not, with its depth in mm.
    """

    duration_min: int
    years: tuple[YearMaximum, ...]
    contradicted: tuple[int, ...] = ()
    """The years in which a source that was passed over shows clearly more rain than the one used."""

    @cached_property
    def used(self) -> tuple[YearMaximum, ...]:
        return tuple(year for year in self.years if year.used)

    @property
    def measured_mm(self) -> Floats:
        """The used years' depths as measured, in order of time."""
        return np.array([year.depth_mm for year in self.used], dtype=np.float64)

    @property
    def corrected_mm(self) -> Floats:
        """The same with the sliding correction, where the rules ask for it: the sample that is fitted."""
        return np.array([year.corrected_mm for year in self.used], dtype=np.float64)


def annual_maxima(sources: Sources, duration_min: int, rules: YearRules) -> AnnualMaxima:
    """Find each year's largest depth for one duration, however few years there are.

    Args:
        sources: The station's series and imported annual maxima.
        duration_min: The length of the sliding window in minutes.
        rules: Which years count, and whether the correction of Weiss is applied.

    Returns:
        Every year's maximum in mm. A year that is not used has the reason as its `flaw`.

    Raises:
        InputError: There is no record, or no source gives this duration.
    """
    require_duration(sources, duration_min)
    offers: dict[int, list[YearMaximum]] = defaultdict(list)
    for windows in sources.windows_for(duration_min):
        for offer in year_maxima(windows, duration_min, rules):
            offers[offer.year].append(offer)
    for offer in _imported_maxima(sources.imported, duration_min, rules):
        offers[offer.year].append(offer)

    span = range(min(offers), max(offers) + 1) if offers else range(0)
    years = _keep_top_tenth([_best_offer(year, offers[year]) for year in span])
    contradicted = [
        year.year
        for year in years
        if year.used
        and len(offers[year.year]) > 1
        and any((o.depth_mm or 0) > SOURCES_AGREE_WITHIN * year.corrected_mm for o in offers[year.year])
    ]
    return AnnualMaxima(duration_min, tuple(years), tuple(contradicted))


def usable_maxima(sources: Sources, durations_min: Sequence[int], rules: YearRules) -> list[AnnualMaxima]:
    """Find the annual maxima of several durations, and check that each has enough years for a fit.

    Args:
        sources: The station's series and imported annual maxima.
        durations_min: If empty: the standard durations, and those of imported maxima, that have enough years.
        rules: Which years count, and how many are needed.

    Returns:
        The maxima in mm for each duration, shortest first.

    Raises:
        InputError: A duration has too few usable years, or no source gives it.
    """
    wanted = durations_min or offered_durations(sources)
    found = [annual_maxima(sources, duration, rules) for duration in sorted(set(wanted))]
    if not durations_min:
        enough = [maxima for maxima in found if len(maxima.used) >= rules.min_years]
        found = enough or [max(found, key=lambda maxima: len(maxima.used))]
    for maxima in found:
        _require_years(maxima, rules)
    return found


def offered_durations(sources: Sources) -> list[int]:
    """The standard durations that the sources' steps allow, and those of imported maxima."""
    _require_record(sources)
    return sorted({*filter(sources.gives, STANDARD_DURATIONS_MIN), *sources.imported_durations_min})


def _require_years(maxima: AnnualMaxima, rules: YearRules) -> None:
    if len(maxima.used) >= rules.min_years:
        return
    refusal = InputError(
        "The record is too short: for {duration} minutes it has {usable} usable years out of {spanned}, "
        "and a fit needs {needed}. Add more years, or lower min_years (never under 5).",
        duration=maxima.duration_min,
        usable=len(maxima.used),
        spanned=len(maxima.years),
        needed=rules.min_years,
    )
    flaws = Counter(year.flaw for year in maxima.years if year.flaw and not year.used)
    if not flaws:
        raise refusal
    if flaws.most_common(1)[0][0] == NO_RAIN:
        raise InputError(
            "{refusal} No rain at all was recorded in {count} years. If they were truly dry, set dry_years=real.",
            refusal=refusal.text,
            count=flaws[NO_RAIN],
        )
    raise InputError(
        "{refusal} The commonest reason for leaving a year out: {reason}.",
        refusal=refusal.text,
        reason=Text.of_phrase(flaws.most_common(1)[0][0]),
    )


def require_duration(sources: Sources, duration_min: int) -> None:
    _require_record(sources)
    if not 0 < duration_min <= LONGEST_DURATION_MIN:
        raise InputError(
            "A duration must lie between 1 and {longest} minutes, and {duration} does not.",
            longest=LONGEST_DURATION_MIN,
            duration=duration_min,
        )
    if sources.gives(duration_min):
        return
    if sources.windows:
        raise InputError(
            "A record at a step of {step} minutes cannot give depths for {duration} minutes. Ask for a "
            "multiple of the step, or import a finer record or annual maxima for that duration.",
            step=sources.windows[0].series.step_min,
            duration=duration_min,
        )
    raise InputError(
        "The station has only annual maxima, for {known} minutes, and cannot give depths for {duration} "
        "minutes.",
        known=sources.imported_durations_min,
        duration=duration_min,
    )


def _require_record(sources: Sources) -> None:
    if not sources.windows and not sources.imported:
        raise InputError("The record is too short: the station has no rain data in the years asked for.")


def _imported_maxima(rows: Sequence[AnnualMaximum], duration_min: int, rules: YearRules) -> list[YearMaximum]:
    if rules.year_start_month != 1:
        return []
    found = []
    for row in rows:
        known = row.flag not in (Flag.MISSING, Flag.REJECTED) and np.isfinite(row.depth_mm)
        if known and row.duration_min == duration_min and rules.covers(row.year):
            usable = row.depth_mm > 0 or rules.dry_years_real
            flaw = LOWER_BOUND if row.flag == Flag.LOWER_BOUND else None if usable else NO_RAIN
            found.append(
                YearMaximum(
                    year=row.year,
                    depth_mm=row.depth_mm,
                    step_min=row.step_min,
                    factor=rules.factor(duration_min, row.step_min),
                    flaw=flaw,
                    used=flaw is None,
                    doubtful=row.flag in (Flag.SUSPECT, Flag.ESTIMATED),
                    imported=True,
                )
            )
    return found


def _best_offer(year: int, offers: list[YearMaximum]) -> YearMaximum:
    """The finest complete source (a series before imported maxima of its step), else the largest depth."""
    if complete := [offer for offer in offers if offer.used]:
        # A year is dry only if every complete source says so.
        return min(complete, key=lambda offer: (not offer.depth_mm, offer.step_min or 0))
    if offers:
        return max(offers, key=lambda offer: offer.corrected_mm)
    return YearMaximum(year, None, flaw=NO_RECORD)


def _keep_top_tenth(years: list[YearMaximum]) -> list[YearMaximum]:
    """Use a flawed year too where it would rank in the top tenth among the sound ones.

    The worst storms break gauges, so dropping every broken year would drop the worst storms.
    """
    sound = sorted((year.corrected_mm for year in years if year.used), reverse=True)
    if not sound:
        return years
    to_beat_mm = sound[max((len(sound) + 1) // 10, 1) - 1]
    return [replace(y, used=True) if not y.used and y.corrected_mm > to_beat_mm else y for y in years]
