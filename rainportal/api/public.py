"""The published atlas. These endpoints need no token, queue no run and store nothing."""

import datetime
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from ninja import Query, Router
from pydantic import BaseModel

from rainportal.access import rate_limit, rules
from rainportal.api.shapes import Error, NoticeOut, answer
from rainportal.gauges.http import download
from rainportal.runs import broker
from rainportal.runs.models import Publication, Run
from rainportal.studies.atlas import answers, public, publishing

router = Router(tags=["published atlas"], auth=None)
_FAULTS = frozenset({404, 422, 429})


class PublishedAtlas(BaseModel):
    title: str
    note: str
    published_on: datetime.date
    atlas: int
    scenario: str | None
    synthetic: bool
    durations_min: list[int]
    return_periods: list[float]
    reach_km: float
    formats: list[str]


class PublicAnswer(BaseModel):
    warnings: list[NoticeOut]
    result: dict[str, Any]


class StormQuery(answers.StormChoices):
    format: answers.StormFormat | None = None


@router.get("/public/atlas", response={200: PublishedAtlas, _FAULTS: Error})
@rules.public
def get_published_atlas(request: HttpRequest) -> HttpResponse:
    """What is published. 404 while nothing is."""
    return answer(public.description(_published(request, public.PAGE_COST)))


@router.get("/public/depths", response={200: PublicAnswer, _FAULTS: Error})
@rules.public
def get_published_depths(request: HttpRequest, place: Query[answers.PlaceChoices]) -> HttpResponse:
    """The design depths at a place, with limits. The result is that of `site-depths`."""
    return _of_run(answers.depths(_published(request, public.PAGE_COST).run, place, public=True))


@router.get("/public/storm", response={200: PublicAnswer, _FAULTS: Error})
@rules.public
def get_published_storm(request: HttpRequest, asked: Query[StormQuery]) -> HttpResponseBase:
    """A design storm at a place. The result is that of `design-storm`; with `format`, it is a file."""
    storm = answers.storm(_published(request, public.MAP_COST).run, asked)
    if asked.format is None:
        return _of_run(storm)
    file = answers.file(storm, asked.format)
    return download(file.name, file.chunks)


@router.get("/public/files/{file_format}", response={200: None, _FAULTS: Error})
@rules.public
def get_published_file(request: HttpRequest, file_format: str) -> HttpResponseBase:
    """The whole atlas as `geotiff`, `geojson`, `xlsx`, `csv` or `report`."""
    file = public.file(_published(request, public.FILE_COST), file_format)
    return download(file.name, file.chunks)


def _published(request: HttpRequest, cost: int) -> Publication:
    if (publication := publishing.published()) is None:
        raise Http404("No atlas is published.")
    rate_limit.charge(request, cost, broker.client())
    return publication


def _of_run(run: Run) -> HttpResponse:
    warnings = [{"code": notice.code, "message": notice.message} for notice in run.notices]
    return answer({"warnings": warnings, "result": run.result})
