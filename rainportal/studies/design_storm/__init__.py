"""The `design-storm` study: a T-year hyetograph and its intensity-duration curve."""

from dataclasses import replace

from analysis.messages import InputError, phrase
from analysis.storm.cross_check import against_bell, cross_check_notices
from analysis.storm.methods import design_storm, published_storm
from analysis.storm.request import StormRequest
from rainportal.runs.context import Context
from rainportal.runs.kinds import Kind, Outcome, Stations
from rainportal.studies.design_storm.area import areal_factor_of
from rainportal.studies.design_storm.exports import EXPORTS
from rainportal.studies.design_storm.page import page
from rainportal.studies.design_storm.parameters import DesignStormParameters
from rainportal.studies.design_storm.result import CORRECTIONS, factor_notices, result_of
from rainportal.studies.design_storm.site import StormSite
from rainportal.studies.shared import point_depths
from rainportal.studies.shared.depth_sources import has_depths


def compute(context: Context, parameters: DesignStormParameters) -> Outcome:
    if not has_depths(context, parameters):
        return _without_station(parameters, context.method_version < 3)
    method = parameters.method
    if method != "paper" and parameters.paper_only:
        raise InputError(
            "Only method=paper takes {names}. The other methods work from the station's depths.",
            names=parameters.paper_only,
        )
    site = StormSite(context, parameters)
    areal_factor, areal_notices = areal_factor_of(context, parameters)
    brief = _with_own_choices(site.request(areal_factor), parameters)
    loaded = site.load(method, brief)
    design = design_storm(method, loaded.inputs, brief)
    shaped_by_fit = method == "paper" or (design.depths is not None and design.depths.short_source == "paper")
    return Outcome(
        result_of(method, brief, design, site) | {"source_depths": point_depths.source_rows([loaded.depths])},
        [
            *design.notices,
            *cross_check_notices(against_bell(design)),
            *factor_notices(brief),
            *loaded.depths.notices,
            *(loaded.shape_notices if shaped_by_fit else ()),
            *loaded.borrowed,
            *areal_notices,
        ],
        rests_on=site.rests_on([method]),
    )


def basis(context: Context, parameters: DesignStormParameters) -> object:
    return (
        StormSite(context, parameters).rests_on([parameters.method])
        if has_depths(context, parameters)
        else None
    )


def _without_station(parameters: DesignStormParameters, as_first_released: bool) -> Outcome:
    if parameters.method not in ("calibrated", "paper"):
        raise InputError("The method {method} needs a station.", method=parameters.method)
    if parameters.radius_km or parameters.catchment or parameters.areal_run or parameters.adopted:
        raise InputError("A radius, a catchment and adopted fits all need a station.")
    shared = parameters.brief(parameters.climate_factor or 1.0, parameters.areal_factor or 1.0)
    brief = _with_own_choices(replace(shared, as_first_released=as_first_released), parameters)
    design = published_storm(None, brief)
    return Outcome(result_of("paper", brief, design, None), [*design.notices, *factor_notices(brief)])


def _with_own_choices(shared: StormRequest, parameters: DesignStormParameters) -> StormRequest:
    return replace(shared, durations_min=parameters.durations or (), paper=parameters.paper_choices)


KIND = Kind(
    name="design-storm",
    title=phrase("Design storm"),
    summary=phrase("The storm of a return period, step by step, and its intensity-duration curve."),
    parameters=DesignStormParameters,
    compute=compute,
    page=page,
    main_table="hyetograph",
    stations=Stations.OPTIONAL,
    exports=EXPORTS,
    basis=basis,
    point_depths=point_depths.of_storm,
    version=3,
    corrections=CORRECTIONS,
)
