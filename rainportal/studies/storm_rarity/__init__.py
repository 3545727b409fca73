"""The `storm-rarity` study: the return period of an observed storm, duration by duration."""

import datetime
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from analysis.frequency.rarity import Rarity, ReferenceFits, rarest_storms, rarity_notices, rate_storm
from analysis.frequency.rarity.earlier_years import EarlierYears
from analysis.frequency.samples.maxima import Sources, require_duration
from analysis.messages import InputError, or_refusal, phrase
from rainportal.runs.context import Context
from rainportal.runs.kinds import Export, Kind, Outcome
from rainportal.runs.models import Run
from rainportal.studies.frequency.parameters import DistributionChoices, ServedDurations
from rainportal.studies.frequency.record import sources_of
from rainportal.studies.shared.depth_sources import SourceChoices, open_source
from rainportal.studies.shared.fields import moment_or_date
from rainportal.studies.shared.rating import RatingFits
from rainportal.studies.storm_rarity.page import page, rarest, workbook

# These speak of the fit's own table of return periods, which this result does not hold.
TABLE_WARNINGS = ("extrapolation", "wide_limits", "below_threshold", "equal_depths", "depth_under_record")
_COMPARED_PERIODS = (10, 100)


class RarityParameters(SourceChoices, DistributionChoices):
    basic = ("time", "durations", "distribution")

    time: Annotated[datetime.datetime | None, BeforeValidator(moment_or_date(12))] = Field(
        None,
        title="Time of the storm",
        description="A date or a moment in it, in the station's standard time. If empty, the record's rarest storms.",
    )
    durations: ServedDurations = None
    search_hours: int = Field(
        24, ge=1, le=240, title="Search within (hours)", description="How far from that time to look."
    )
    storms: int = Field(10, ge=1, le=50, title="Number of storms", description="Where no time is given.")


def compute(context: Context, parameters: RarityParameters) -> Outcome:
    gauge = context.gauge
    sources = Sources(gauge.sources())
    if not sources.windows:
        raise InputError("Station {code} has no series, so it has no storm to rate.", code=gauge.code)
    for duration in parameters.durations or ():
        require_duration(sources, duration)
    source = open_source(context, parameters)
    models = source.models(parameters.durations)
    if context.climate.scenario:
        # This sets today's depths beside the future ones, and finds whether the fit runs past the baseline.
        or_refusal(source.depths, parameters.durations, _COMPARED_PERIODS)
    reference = ReferenceFits(
        models.fitted,
        models.plausible,
        models.maxima_mm,
        parameters.rules,
        models.confidence,
        parameters.durations or (),
        capped=context.method_version >= 3,
    )
    within_min = 60 * parameters.search_hours
    if parameters.time:
        storms = [rate_storm(sources, reference, _moment(parameters.time, gauge.utc_offset_min), within_min)]
    else:
        storms = rarest_storms(sources, reference, parameters.storms, within_min)
    earlier = _earlier_years(context, parameters, reference)
    official, rated = _official_fits(context), []
    for number, storm in enumerate(storms, 1):
        in_fit = earlier.is_fitted(storm) if earlier else None
        before = earlier.rate(storm) if earlier and in_fit else {}
        rated.append(
            [
                _row(number, one)
                | {"in_fit": in_fit}
                | _before(before.get(one.window.duration_min))
                | _official(official, one)
                for one in storm
            ]
        )
    return Outcome(
        result={
            "confidence": reference.confidence,
            **({"official_run": official.run_id} if official else {}),
            "storms": [rarest(rows) for rows in rated],
            "rarity": [row for rows in rated for row in rows],
        },
        notices=[
            *rarity_notices(storms, reference),
            *(notice for notice in models.notices if notice.code not in TABLE_WARNINGS),
        ],
    )


def _official_fits(context: Context) -> RatingFits | None:
    """Those by which a storm report rates this station."""
    run = or_refusal(context.official, context.gauge) if context.method_version >= 3 else None
    fits = RatingFits.of_official(run, context.gauge.id) if isinstance(run, Run) else None
    return fits and fits.under(context.climate.scenario)


def _official(fits: RatingFits | None, rarity: Rarity) -> dict[str, Any]:
    """`record_years_official` is None at a duration that the official source lacks, and 0 where it is not known."""
    if fits is None:
        return {}
    period = fits.return_period(rarity.window)
    years = None if period is None else fits.record_years.get(rarity.window.duration_min, 0)
    return {"return_period_official": period, "record_years_official": years}


def _earlier_years(
    context: Context, parameters: RarityParameters, fits: ReferenceFits
) -> EarlierYears | None:
    """Only the station's own fit, in today's climate, can be made again from fewer years."""
    if context.method_version < 3 or parameters.depths_from or parameters.scenario:
        return None
    return EarlierYears(sources_of(context.gauge), parameters.config(), list(fits.fitted), context.rng())


def _moment(time: datetime.datetime, utc_offset_min: int) -> np.datetime64:
    if time.tzinfo:
        offset = time.utcoffset() or datetime.timedelta()
        shift_min = utc_offset_min - offset // datetime.timedelta(minutes=1)
        return np.datetime64(time.replace(tzinfo=None), "m") + np.timedelta64(shift_min, "m")
    return np.datetime64(time, "m")


def _row(number: int, rarity: Rarity) -> dict[str, Any]:
    window = rarity.window
    return {
        "storm": number,
        "duration_min": window.duration_min,
        "end": window.stamp,
        "depth_mm": window.depth_mm,
        "corrected_mm": window.corrected_mm,
        "return_period": rarity.return_period,
        "lower_years": rarity.lower_years,
        "upper_years": rarity.upper_years,
        "record_years": rarity.record_years,
        "rank": rarity.rank if rarity.record_years else None,
        "lower_bound": window.lower_bound,
        "suspect": window.doubtful,
    }


def _before(rarity: Rarity | None) -> dict[str, Any]:
    """The rating by the years before the storm. Without enough of them, `record_years_before` is None."""
    names = ("return_period", "lower_years", "upper_years", "record_years")
    return {f"{name}_before": getattr(rarity, name, None) for name in names}


KIND = Kind(
    name="storm-rarity",
    title=phrase("Rarity of a storm"),
    summary=phrase("The return period of an observed storm at each duration, or the record's rarest storms."),
    parameters=RarityParameters,
    compute=compute,
    page=page,
    main_table="rarity",
    exports={"xlsx": Export("xlsx", workbook)},
    version=3,
    corrections={
        3: phrase(
            "The sliding correction could give a storm more rain than the steps around its window held."
        )
    },
)
