"""From many stations' sources to a regional analysis of each duration."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.frequency.config import FrequencyConfig
from analysis.frequency.consistency import make_consistent
from analysis.frequency.notices import FURTHEST_EXTRAPOLATION, climate_notice, range_notices, repair_notices
from analysis.frequency.plausibility import require_possible_depths
from analysis.frequency.regional.growth import GROWTH_FAMILIES
from analysis.frequency.regional.index_flood import Region, fit_region
from analysis.frequency.regional.measures import ACCEPTABLE_Z, FEWEST_FOR_DISCORDANCY
from analysis.frequency.samples.maxima import AnnualMaxima, Sources, annual_maxima, offered_durations
from analysis.frequency.samples.years import NO_RAIN
from analysis.messages import InputError, Notice, phrase
from analysis.series import Floats
from analysis.world_records import world_record_mm

FEWEST_SITES = 2
STRONG_CORRELATION = 0.3

TOO_COARSE = phrase("No record gives this duration")
TOO_SHORT = phrase("The record is too short")
CONSTANT = phrase("Every maximum is the same")


@dataclass(frozen=True)
class LeftOut:
    station: str
    duration_min: int
    years: int
    reason: str


@dataclass(frozen=True)
class RegionalAnalysis:
    """The result of `analyse_region`.

    Attributes:
        regions: For each duration, the growth curve and the measures D, H and Z.
        depths_mm: By station code and duration in minutes, an array of 3 × return periods: the depths, their
            lower limits and their upper limits.
        left_out: The stations that were left out of a duration, with the reason.
        notices: The warnings.
    """

    regions: tuple[Region, ...]
    depths_mm: dict[str, dict[int, Floats]]
    """By station and duration, as in `Site`, but consistent across durations and with the climate factor."""
    left_out: tuple[LeftOut, ...]
    notices: tuple[Notice, ...]


def analyse_region(
    stations: Iterable[tuple[str, Sources]], config: FrequencyConfig, rng: np.random.Generator
) -> RegionalAnalysis:
    """Pool the annual maxima of similar stations, by the index-flood method of Hosking and Wallis.

    A station's T-year depth is its mean annual maximum times the region's growth factor q(T). A station that
    has no usable record for a duration is left out of that duration.

    Args:
        stations: Pairs of a code and its sources. They are read one at a time, so a generator saves memory.
        config: As for one station. `bootstrap_samples` is the number of simulated regions.
        rng: Draws the simulated regions.

    Returns:
        Each station's depths and limits in mm, and the measures of the region.

    Raises:
        InputError: A duration has fewer than two usable stations, or the distribution is not a regional one.
    """
    if config.distribution not in ("auto", *GROWTH_FAMILIES):
        raise InputError(
            "A regional distribution is auto or one of {names}, and not {name}.",
            names=list(GROWTH_FAMILIES),
            name=config.distribution,
        )
    found = {station: maxima_by_duration(sources, config) for station, sources in stations}
    durations = sorted(set(config.durations_min) or {d for maxima in found.values() for d in maxima})
    pools = {duration: _pool(found, duration, config.rules.min_years) for duration in durations}
    served = [duration for duration in durations if len(pools[duration][0]) >= FEWEST_SITES]
    if not served or (config.durations_min and served != durations):
        raise InputError(
            "A region needs at least two stations with {needed} usable years for each duration. Among the "
            "{count} given, too many records are too short or too coarse for {durations} minutes.",
            needed=config.rules.min_years,
            count=len(found),
            durations=[duration for duration in durations if duration not in served] or [1440],
        )
    regions = tuple(fit_region(pools[duration][0], config, rng) for duration in served)
    left_out = tuple(entry for duration in served for entry in pools[duration][1])
    depths_mm, repairs = _consistent_depths(regions, config.climate_factor)
    largest_mm = np.array(
        [np.max([depths_mm[s.station][r.duration_min] for s in r.sites], axis=0) for r in regions]
    )
    require_possible_depths(served, config.periods, largest_mm[:, 0])
    notices = (
        *_record_notices(regions, left_out, config),
        *_region_notices(regions),
        *repairs,
        *range_notices(served, largest_mm[:, 0], largest_mm[:, 2]),
    )
    return RegionalAnalysis(regions, depths_mm, left_out, notices)


def maxima_by_duration(sources: Sources, config: FrequencyConfig) -> dict[int, AnnualMaxima]:
    if not sources.windows and not sources.imported:
        return {}
    durations = filter(sources.gives, config.durations_min or offered_durations(sources))
    return {duration: annual_maxima(sources, duration, config.rules) for duration in durations}


def _pool(
    found: Mapping[str, Mapping[int, AnnualMaxima]], duration_min: int, min_years: int
) -> tuple[dict[str, AnnualMaxima], list[LeftOut]]:
    pooled, left_out = {}, []
    for station, by_duration in found.items():
        maxima = by_duration.get(duration_min)
        if maxima is None:
            left_out.append(LeftOut(station, duration_min, 0, TOO_COARSE))
        elif len(maxima.used) < min_years:
            left_out.append(LeftOut(station, duration_min, len(maxima.used), TOO_SHORT))
        elif np.ptp(maxima.measured_mm) == 0:
            left_out.append(LeftOut(station, duration_min, len(maxima.used), CONSTANT))
        elif maxima.measured_mm.max() > world_record_mm(duration_min, or_reported=True):
            raise InputError(
                "{code} has {depth:g} mm in {duration} minutes, above the world record. Correct it under Review, "
                "or leave the station out.",
                code=station,
                depth=maxima.measured_mm.max(),
                duration=duration_min,
            )
        else:
            pooled[station] = maxima
    return pooled, left_out


def _consistent_depths(
    regions: Sequence[Region], climate_factor: float
) -> tuple[dict[str, dict[int, Floats]], list[Notice]]:
    depths_mm: dict[str, dict[int, Floats]] = defaultdict(dict)
    raised_mm = dict.fromkeys((region.duration_min for region in regions), 0.0)
    for region in regions:
        for site in region.sites:
            depths_mm[site.station][region.duration_min] = climate_factor * site.depths_mm
    for table in depths_mm.values():
        fitted = np.array(list(table.values()))
        repaired = make_consistent(list(table), fitted.reshape(len(table), -1)).reshape(fitted.shape)
        for duration, before, after in zip(list(table), fitted, repaired, strict=True):
            table[duration] = after
            raised_mm[duration] = max(raised_mm[duration], (after - before)[0].max())
    return dict(depths_mm), list(repair_notices(raised_mm))


def _record_notices(
    regions: Sequence[Region], left_out: Sequence[LeftOut], config: FrequencyConfig
) -> Iterator[Notice]:
    if left_out:
        yield Notice(
            "stations_left_out",
            "These stations cannot serve one duration or more, and are left out there: {stations}.",
            stations=sorted({entry.station for entry in left_out}),
        )
    used = [(s.station, year) for region in regions for s in region.sites for year in s.maxima.used]
    if doubtful := {station for station, year in used if year.doubtful}:
        yield Notice(
            "suspect_maximum",
            "Suspect or estimated values are part of a maximum at these stations: {stations}.",
            stations=sorted(doubtful),
        )
    if broken := {station for station, year in used if year.flaw}:
        yield Notice(
            "incomplete_years_kept",
            "Incomplete years whose maximum ranks in the top tenth are used at these stations: {stations}.",
            stations=sorted(broken),
        )
    sites = [site for region in regions for site in region.sites]
    if dry := {site.station for site in sites if any(year.flaw == NO_RAIN for year in site.maxima.years)}:
        yield Notice(
            "dry_years",
            "Years with no rain at all are left out at these stations. If they were truly dry, the depths are "
            "too high: {stations}.",
            stations=sorted(dry),
        )
    contradicted = {s.station for region in regions for s in region.sites if s.maxima.contradicted}
    if low := contradicted | {station for station, year in used if year.outdone}:
        yield Notice(
            "maxima_too_low",
            "At these stations another record, or an accumulation, shows more rain than a maximum that is "
            "used. A frequency analysis of each names the years: {stations}.",
            stations=sorted(low),
        )
    fewest = int(min(region.ratios.years.sum() for region in regions))
    if far := [period for period in config.periods if period > FURTHEST_EXTRAPOLATION * fewest]:
        yield Notice(
            "extrapolation",
            "Return periods of {periods} years are more than three times the region's {years} station-years.",
            periods=far,
            years=fewest,
        )
    if config.climate_factor != 1:
        yield climate_notice(config.climate_factor)


def _region_notices(regions: Sequence[Region]) -> Iterator[Notice]:
    if small := [r.duration_min for r in regions if len(r.sites) < FEWEST_FOR_DISCORDANCY]:
        yield Notice(
            "few_stations",
            "For {durations} minutes there are under five stations: too few for discordancy, and for H and Z "
            "to say much.",
            durations=small,
        )
    if discordant := {site.station for region in regions for site in region.sites if site.discordant}:
        yield Notice(
            "discordant_stations",
            "These stations are discordant with the rest at one duration or more. Check their data, and "
            "whether they belong in the region: {stations}.",
            stations=sorted(discordant),
        )
    if mixed := [region for region in regions if region.measures.heterogeneity[0] >= 1]:
        yield Notice(
            "heterogeneous_region",
            "For {durations} minutes the stations may not share one growth curve: H is up to {h:.1f}, where "
            "1 is possibly and 2 definitely heterogeneous. Consider dividing the region.",
            durations=[region.duration_min for region in mixed],
            h=max(region.measures.heterogeneity[0] for region in mixed),
        )
    if poor := [r.duration_min for r in regions if abs(r.measures.z.get(r.distribution, 0)) > ACCEPTABLE_Z]:
        yield Notice(
            "poor_fit",
            "For {durations} minutes the growth curve's distribution fits poorly: |Z| is over 1.64.",
            durations=poor,
        )
    if linked := [region for region in regions if region.correlation > STRONG_CORRELATION]:
        yield Notice(
            "stations_correlated",
            "The stations share storms (mean correlation up to {correlation:.2f}). The limits allow for "
            "that; H and Z do not, so H reads low and |Z| high.",
            correlation=max(region.correlation for region in linked),
        )
