"""With `adopted`, a storm takes whichever the station has of official depths and an adopted storm fit."""

from analysis.messages import InputError, Notice, or_refusal
from rainportal.runs.context import Context
from rainportal.runs.models import Run
from rainportal.studies.design_storm.parameters import StormParameters
from rainportal.studies.shared.depth_sources import Adjusted, DepthSource, open_source, overruled_choices
from rainportal.studies.storm_fit.parameters import StormChoices


def source_and_storm_fit(context: Context, given: StormParameters) -> tuple[DepthSource, Run | None]:
    """The source of depths, and the adopted storm fit if one is asked for and there is one."""
    if context.method_version < 3:
        given = given.as_first_released()
    if not (given.adopted and context.gauges):
        return open_source(context, given), None
    source, code = or_refusal(open_source, context, given), context.gauge.code
    storm_fit = or_refusal(context.adopted, "storm-fit", context.gauge)
    if isinstance(storm_fit, InputError):
        if isinstance(source, InputError):
            raise InputError(
                "Neither a frequency fit nor a storm fit has been adopted for {code}.", code=code
            )
        return source, None
    notices = []
    if isinstance(source, InputError):
        source = open_source(context, given.model_copy(update={"adopted": False}))
        notices.append(
            Notice(
                "no_official_depths",
                "The official depths were asked for, but {code} had none. Only the storm fit is an adopted one, "
                "so the depths are not official, and change with the data.",
                code=code,
            )
        )
    if names := overruled_choices(given, StormChoices.model_fields, storm_fit.parameters):
        notices.append(
            Notice(
                "choices_overruled",
                "The storm fit is the adopted run #{run}, so these choices did not change it: {names}.",
                run=storm_fit.pk,
                names=names,
            )
        )
    return Adjusted(source, source.climate_factor, notices), storm_fit
