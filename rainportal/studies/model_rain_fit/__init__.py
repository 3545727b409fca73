"""`model-rain-fit`: counts, gaps and depths of the days that move sediment, season by season."""

import numpy as np

from analysis.messages import phrase
from analysis.model_rain.fit import fit_model
from analysis.model_rain.record import WHOLE_YEAR, DailyRecord
from analysis.model_rain.seasons import TEN_DAY_PERIODS, Ints
from analysis.model_rain.summary import observed_years
from analysis.series import DAY_MIN
from rainportal.runs.context import Context
from rainportal.runs.kinds import Fitted, Kind, Outcome
from rainportal.studies.frequency.record import spanned_changes
from rainportal.studies.model_rain_fit.page import page
from rainportal.studies.model_rain_fit.parameters import ModelFitParameters
from rainportal.studies.model_rain_fit.tables import result_of, season_row
from rainportal.studies.shared import open_findings
from rainportal.studies.shared.fields import within


def compute(context: Context, parameters: ModelFitParameters) -> Outcome:
    record = _record(context, parameters)
    daily, threshold_mm = record.series, record.threshold_mm
    model, notices = fit_model(
        daily, threshold_mm, parameters.stated_seasons, parameters.depth_law, parameters.min_pool_days
    )
    sets = [
        Fitted(
            context.gauge,
            f"model-rain {part.season.start}/{part.season.end}",
            {"threshold_mm": threshold_mm, **season_row(part)},
            DAY_MIN,
        )
        for part in model.seasons
    ]
    notices = [
        *notices,
        *spanned_changes(context.gauge, daily),
        *open_findings.of_steps(context.gauge, daily, threshold_mm),
    ]
    years = _years_of_maxima(context, record)
    return Outcome(
        result_of(model, record, years.tolist()), notices, sets, _rests_on(record, parameters, years)
    )


def basis(context: Context, parameters: ModelFitParameters) -> object:
    record = _record(context, parameters)
    return _rests_on(record, parameters, _years_of_maxima(context, record))


def _years_of_maxima(context: Context, record: DailyRecord) -> Ints:
    return (
        record.complete(WHOLE_YEAR)[0]
        if context.method_version < 2
        else np.array(observed_years(record), np.int64)
    )


def _record(context: Context, parameters: ModelFitParameters) -> DailyRecord:
    return DailyRecord(within(context.gauge.series(DAY_MIN), parameters.years), parameters.threshold_mm)


def _rests_on(record: DailyRecord, parameters: ModelFitParameters, years_of_maxima: Ints) -> object:
    """The rain days, and the years in which each season, or each possible part of one, is complete.

    Seasons that end after the last rain day wait for the next one, or for the year to be complete.
    """
    last_rain_day = np.flatnonzero(record.rainy).max(initial=-1)
    complete = [years_of_maxima]
    for season in parameters.stated_seasons or TEN_DAY_PERIODS:
        years, _, stops = record.complete(season)
        complete.append(years[stops <= last_rain_day + 1])
    return record.series.stamps()[record.rainy], record.series.depth_mm[record.rainy], complete


KIND = Kind(
    name="model-rain-fit",
    title=phrase("Model rainfall fit"),
    summary=phrase("When the days that move sediment come, and how large they are, season by season."),
    parameters=ModelFitParameters,
    compute=compute,
    page=page,
    main_table="seasons",
    basis=basis,
    version=2,
    corrections={2: phrase("One missing day left a whole year out of the observed annual maxima.")},
)
