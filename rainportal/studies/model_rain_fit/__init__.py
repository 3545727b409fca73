"""`model-rain-fit`: counts, gaps and depths of the days that move sediment, season by season."""

from analysis.messages import phrase
from analysis.model_rain.fit import fit_model
from analysis.model_rain.record import DailyRecord
from analysis.series import DAY_MIN
from rainportal.runs.context import Context
from rainportal.runs.kinds import Fitted, Kind, Outcome
from rainportal.studies.fields import within
from rainportal.studies.model_rain_fit.page import page
from rainportal.studies.model_rain_fit.parameters import ModelFitParameters
from rainportal.studies.model_rain_fit.tables import result_of, season_row


def compute(context: Context, parameters: ModelFitParameters) -> Outcome:
    daily, threshold_mm = within(context.gauge.series(DAY_MIN), parameters.years), parameters.threshold_mm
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
    return Outcome(result_of(model, DailyRecord(daily, threshold_mm)), notices, sets)


KIND = Kind(
    name="model-rain-fit",
    title=phrase("Model rainfall fit"),
    summary=phrase("When the days that move sediment come, and how large they are, season by season."),
    parameters=ModelFitParameters,
    compute=compute,
    page=page,
    main_table="seasons",
)
