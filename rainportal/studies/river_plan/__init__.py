"""`river-plan`: observed storms stretched to the design depth, as Japanese river plans use them."""

from analysis.messages import phrase
from rainportal.runs.kinds import Kind
from rainportal.studies.river_plan.compute import compute, point_depths
from rainportal.studies.river_plan.exports import EXPORTS
from rainportal.studies.river_plan.page import page
from rainportal.studies.river_plan.parameters import PlanParameters

KIND = Kind(
    name="river-plan",
    title=phrase("River plan"),
    summary=phrase(
        "A set of observed storms for a basin or a gauge, stretched to the design depth and checked."
    ),
    parameters=PlanParameters,
    compute=compute,
    page=page,
    main_table="storms",
    exports=EXPORTS,
    point_depths=point_depths,
)
