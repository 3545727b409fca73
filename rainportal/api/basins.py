"""Basins. Each is also a station, so the other endpoints give its rain and its runs."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from ninja import File, Form, Query, Router, UploadedFile
from pydantic import BaseModel, Field

from rainportal.access import rules
from rainportal.api.errors import blaming, parse_json
from rainportal.api.runs import RunOut
from rainportal.api.shapes import Name, Page, Paging, answer, or_error, page
from rainportal.gauges.models import Basin
from rainportal.runs.output import serializers
from rainportal.runs.parameters import parse
from rainportal.runs.recalculation import basins
from rainportal.studies.basin_rain import defining

router = Router(tags=["basins"])


class Part(BaseModel):
    code: str
    area_km2: float


class BasinOut(Part):
    name: str
    group: str | None
    gauge_km: float
    reach_km: float
    parts: list[Part]
    derived_by: int | None = Field(description="The run that its rain comes from. It holds the weights.")


class NewBasin(BaseModel):
    code: Name
    options: str = Field(
        "{}",
        max_length=10_000,
        description=f"A JSON object with any of: {', '.join(defining.BasinOptions.model_fields)}.",
    )


@router.get("/basins", response=or_error(Page[BasinOut]))
@rules.viewers
def list_basins(request: HttpRequest, asked: Query[Paging]) -> HttpResponse:
    return answer(page(request, asked, basins.wholes().order_by("station__code"), _described))


@router.post("/basins", response=or_error(RunOut, 202))
@rules.analysts
def define_basin(
    request: HttpRequest, given: Form[NewBasin], file: File[UploadedFile | None] = None
) -> HttpResponse:
    """Make or change a basin, from GeoJSON or a zipped shapefile. The answer is the run that derives its rain."""
    with blaming("options"):
        options = parse(
            defining.BasinOptions, defining.stored_options(given.code) | parse_json(given.options)
        )
    with blaming("file"):
        run = defining.define_for(request, given.code, file, options)
    return answer(serializers.in_full(run), 202)


def _described(wholes: QuerySet[Basin]) -> list[dict[str, Any]]:
    return [
        {"code": basin.station.code, "area_km2": basin.area_km2, "derived_by": basin.derived_by}
        | defining.stored_options(basin.station.code)
        | {"group": basin.definition.group and basin.definition.group.name}
        | {"parts": [{"code": part.station.code, "area_km2": part.area_km2} for part in basin.parts]}
        for basin in wholes
    ]
