"""Fits the model to a daily record, and says where the record is too thin to trust it."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.messages import InputError, Notice
from analysis.model_rain.depths import MAX_SHAPE, LawChoice, fit_depths, pool_seasons
from analysis.model_rain.division import find_seasons
from analysis.model_rain.model import RainModel, SeasonModel
from analysis.model_rain.record import MIN_YEARS, DailyRecord, ObservedSeason
from analysis.model_rain.seasons import Season
from analysis.series import DAY_MIN, Flag, Series

MIN_POOL_DAYS = 30
MIN_RAIN_DAYS = 5
SHORT_RECORD_YEARS = 25


def fit_model(
    daily: Series,
    threshold_mm: float = 40.0,
    seasons: Sequence[Season] | None = None,
    depth_law: LawChoice = "auto",
    min_pool_days: int = MIN_POOL_DAYS,
) -> tuple[RainModel, list[Notice]]:
    """Fit Murota and Hashino's model of rain days, which are the days with at least w mm.

    Each season keeps its observed counts of rain days and the gaps between them. Depths follow F(x) = 1 −
    exp(−(x − w)/σ) or F(x) = 1 − ((w + b)/(x + b))^k, fitted by maximum likelihood.

    Args:
        daily: A daily record.
        threshold_mm: w.
        seasons: From `seasons_starting`. With None, they are found from the record.
        depth_law: `exponential`, `hyperbolic`, or `auto` to choose by a likelihood-ratio test.
        min_pool_days: Seasons with fewer days above w share a depth distribution with adjacent seasons.

    Returns:
        The model and the warnings.

    Raises:
        InputError: The record is not daily, fewer than 5 days exceed w, or a season is complete in fewer than
            5 years.
    """
    record = DailyRecord(daily, threshold_mm)
    _check_record(record)
    seasons = seasons or find_seasons(record)
    observed = [_observed(record, season) for season in seasons]
    depths_mm = [np.array([mm for year in years for mm in year.depths_mm]) for years in observed]
    # Days at exactly w are common in rounded records, but a law cannot be fitted to those alone.
    above = [int((season_mm > threshold_mm).sum()) for season_mm in depths_mm]
    if sum(above) < MIN_RAIN_DAYS:
        raise InputError(
            "Only {days} days in complete seasons exceed the threshold of {threshold:g} mm, "
            "and a depth law needs {needed}. Lower the threshold.",
            days=sum(above),
            threshold=threshold_mm,
            needed=MIN_RAIN_DAYS,
        )
    fitted: dict[int, SeasonModel] = {}
    for pool in pool_seasons(above, max(min_pool_days, MIN_RAIN_DAYS)):
        depths = fit_depths(np.concatenate([depths_mm[index] for index in pool]), threshold_mm, depth_law)
        span = Season(seasons[pool[0]].first, seasons[pool[-1]].last)
        fitted |= {index: SeasonModel(seasons[index], observed[index], depths, span) for index in pool}
    in_order = tuple(fitted[index] for index in range(len(seasons)))
    model = RainModel(threshold_mm, in_order)
    return model, [*_record_notices(record, model), *_depth_notices(model, depth_law)]


def _check_record(record: DailyRecord) -> None:
    if record.series.step_min != DAY_MIN:
        raise InputError(
            "Model rainfall needs daily depths, not steps of {step} minutes.", step=record.series.step_min
        )
    if not record.threshold_mm > 0:
        raise InputError("The threshold must be more than 0 mm.")
    depth_mm = record.series.depth_mm
    if np.isnan(depth_mm).all():
        raise InputError("The record has no day whose depth is known.")
    if not (depth_mm > record.threshold_mm).any():
        raise InputError(
            "No day is above the threshold of {threshold:g} mm: the wettest had {largest:g} mm. "
            "Lower the threshold.",
            threshold=record.threshold_mm,
            largest=np.nanmax(depth_mm),
        )


def _observed(record: DailyRecord, season: Season) -> tuple[ObservedSeason, ...]:
    observed = record.observed(season)
    if len(observed) < MIN_YEARS:
        raise InputError(
            "The season from {start} to {end} is complete in only {years} years, and {needed} are needed. "
            "One missing day leaves out that year's season.",
            start=season.start,
            end=season.end,
            years=len(observed),
            needed=MIN_YEARS,
        )
    return observed


def _record_notices(record: DailyRecord, model: RainModel) -> Iterator[Notice]:
    years = min(len(season.observed) for season in model.seasons)
    if years < SHORT_RECORD_YEARS:
        yield Notice(
            "short_record",
            "Some seasons are complete in only {years} years. The model never has more rain days in a season "
            "than were observed, so it understates wet years.",
            years=years,
        )
    unused = int(record.rainy.sum()) - sum(int(season.rain_days.sum()) for season in model.seasons)
    if unused:
        yield Notice(
            "rain_days_left_out",
            "Rain days left out because their season has a missing day: {unused} of {days}.",
            unused=unused,
            days=record.rainy.sum(),
        )
    doubtful = record.rainy & np.isin(record.series.flags, (Flag.SUSPECT, Flag.ESTIMATED, Flag.LOWER_BOUND))
    if doubtful.any():
        yield Notice(
            "doubtful_rain_days",
            "Rain days flagged as suspect, estimated or a lower bound count as recorded: {days}, "
            "the first on {date}.",
            days=doubtful.sum(),
            date=record.series.stamp(int(doubtful.argmax())),
        )
    if clustered := [season.season.start for season in model.seasons if season.counts.rejected_at]:
        yield Notice(
            "counts_not_poisson",
            "Counts vary more than Poisson's law allows in the seasons that begin on {dates}. The simulation "
            "draws the observed counts and is not affected; the Poisson form of the season's maximum is.",
            dates=clustered,
        )


def _depth_notices(model: RainModel, asked: LawChoice) -> Iterator[Notice]:
    for pool, depths in {season.pool: season.depths for season in model.seasons}.items():
        if depths.days < MIN_POOL_DAYS:
            yield Notice(
                "few_rain_days",
                "The depth law from {start} to {end} rests on only {days} rain days.",
                start=pool.start,
                end=pool.end,
                days=depths.days,
            )
        if asked == "hyperbolic" and not depths.law.shape:
            yield Notice(
                "hyperbolic_is_exponential",
                "Depths from {start} to {end} have no heavier tail than the exponential law, which is the "
                "limit of the hyperbolic law and is used instead.",
                start=pool.start,
                end=pool.end,
            )
        if depths.law.shape >= MAX_SHAPE:
            yield Notice(
                "depth_tail_limited",
                "Depths from {start} to {end} ask for a hyperbolic law of infinite variance, so k is held "
                "at 2. Look for a wrong value in the record, or raise the threshold.",
                start=pool.start,
                end=pool.end,
            )
