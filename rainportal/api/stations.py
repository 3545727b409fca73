"""Stations and their groups."""

from typing import Annotated, Any, Literal

from django.db import IntegrityError, transaction
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import BaseModel, Field

from rainportal.access import audit, rights, rules
from rainportal.api.errors import blaming
from rainportal.api.shapes import Body, Name, Page, Paging, answer, or_error, page
from rainportal.gauges import serializers, stations
from rainportal.gauges.http import station_or_404
from rainportal.gauges.models import FormerCode, Group, Station
from rainportal.gauges.storage import writing

router = Router(tags=["stations"])


class SeriesOut(BaseModel):
    step_min: int
    first: str
    last: str
    missing: int


class StationOut(BaseModel):
    code: str
    name: str
    lat: float | None
    lon: float | None
    elevation_m: float | None
    utc_offset_min: int | None
    day_close_hour: int
    groups: list[str]
    synthetic: bool
    closed_on: str | None
    successor: str | None
    former_codes: list[str]
    series: list[SeriesOut]


class Feature(BaseModel):
    type: Literal["Feature"]
    id: str
    geometry: dict[str, Any] | None
    properties: StationOut


class FeatureCollection(BaseModel):
    type: Literal["FeatureCollection"]
    count: int
    next: str | None
    features: list[Feature]


class StationFilters(Paging):
    group: Name | None = None
    q: Name | None = Field(None, description="Part of a code, a former code or a name.")


class MapFilters(StationFilters):
    limit: int = Field(5000, ge=1, le=5000, description="How many stations a page holds.")


class StationChange(Body):
    """A field that is left out stays as it is."""

    name: Name = ""
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    elevation_m: float | None = Field(None, ge=-500, le=9000)
    utc_offset_min: int | None = Field(
        None, ge=-720, le=840, description="Fixed once there are observations."
    )
    day_close_hour: int = Field(24, ge=1, le=47, description="24 is a calendar day.")
    groups: Annotated[list[Name], Field(max_length=100)] = []


class NewStation(StationChange):
    """With no groups, an analyst's station joins their only group."""

    code: str = Field(min_length=1, max_length=100)


class GroupOut(BaseModel):
    name: str
    description: str
    stations: int


class NewGroup(Body):
    name: str = Field(min_length=1, max_length=100)
    description: str = Field("", max_length=2000)


@router.get("/stations", response=or_error(Page[StationOut]))
@rules.viewers
def list_stations(request: HttpRequest, asked: Query[StationFilters]) -> HttpResponse:
    return answer(page(request, asked, _filtered(asked), serializers.describe))


@router.post("/stations", response=or_error(StationOut, 201))
@rules.analysts
@transaction.atomic
def create_station(request: HttpRequest, given: NewStation) -> HttpResponse:
    caller = rights.of_request(request)
    with blaming("groups"):
        groups = [caller.group_for_new_station(name) for name in given.groups or [""]]
    station = Station(code=given.code.strip(), **given.model_dump(include=set(stations.DETAILS)))
    _save_new(station)
    station.groups.set(filter(None, groups))
    rules.require_stations(request, [station])
    return _described(station, 201)


@router.get("/stations.geojson", response=or_error(FeatureCollection), summary="List Stations As GeoJSON")
@rules.viewers
def map_stations(request: HttpRequest, asked: Query[MapFilters]) -> HttpResponse:
    """A station with no coordinates has a null geometry."""
    found = page(request, asked, _filtered(asked), serializers.describe)
    features = [_feature(station) for station in found.pop("items")]
    media_type = request.get_preferred_type(["application/geo+json", "application/json"])
    collection = {"type": "FeatureCollection", **found, "features": features}
    return answer(collection, 200, media_type or "application/geo+json")


@router.get("/stations/{code:code}", response=or_error(StationOut))
@rules.viewers
def get_station(request: HttpRequest, code: str) -> HttpResponse:
    return _described(station_or_404(code))


@router.patch("/stations/{code:code}", response=or_error(StationOut))
@rules.analysts
@transaction.atomic
def update_station(request: HttpRequest, code: str, given: StationChange) -> HttpResponse:
    """`groups` replaces the list. An analyst may add and remove only their own."""
    station = station_or_404(code)
    rules.require_stations(request, [station])
    station = writing.lock([station])[station.pk]
    if "groups" in given.model_fields_set:
        with blaming("groups"):
            groups = {stations.find_group(name) for name in given.groups}
        for group in groups ^ set(station.groups.all()):
            rules.require_group(request, group)
        station.groups.set(groups)
    new = given.model_dump(include=set(stations.DETAILS), exclude_unset=True)
    # Latitude and longitude are valid only together.
    for names in (["lat", "lon"], *([name] for name in stations.DETAILS if name not in ("lat", "lon"))):
        with blaming(names[0]):
            stations.update(station, {name: new[name] for name in names if name in new})
    return _described(station)


@router.get("/groups", response=or_error(Page[GroupOut]))
@rules.viewers
def list_groups(request: HttpRequest, asked: Query[Paging]) -> HttpResponse:
    """`stations` counts the members. `/stations?group=NAME` lists them."""
    groups = Group.objects.annotate(size=Count("stations")).order_by("name")
    return answer(page(request, asked, groups, lambda rows: [_group(row, row.size) for row in rows]))


@router.post("/groups", response=or_error(GroupOut, 201))
@rules.analysts
def create_group(request: HttpRequest, given: NewGroup) -> HttpResponse:
    """For an account that may change all stations."""
    rules.require_group(request, None)
    group = Group(name=given.name.strip(), description=given.description)
    _save_new(group)
    audit.note(request, f"[{group.name}]")
    return answer(_group(group, 0), 201)


def _save_new(row: Station | Group) -> None:
    row.full_clean()
    try:
        with transaction.atomic():
            row.save()
    except IntegrityError:
        # Another request made it a moment ago, which this now says in the usual words.
        row.full_clean()
        raise


def _filtered(asked: StationFilters) -> QuerySet[Station]:
    found = Station.objects.all()
    if asked.group:
        with blaming("group"):
            found = found.filter(groups=stations.find_group(asked.group))
    if asked.q:
        once = FormerCode.objects.filter(code__icontains=asked.q).values("station")
        found = found.filter(Q(code__icontains=asked.q) | Q(name__icontains=asked.q) | Q(pk__in=once))
    return found


def _described(station: Station, status: int = 200) -> HttpResponse:
    return answer(serializers.describe(Station.objects.filter(pk=station.pk))[0], status)


def _feature(station: dict[str, Any]) -> dict[str, Any]:
    point = {"type": "Point", "coordinates": [station["lon"], station["lat"]]}
    geometry = None if station["lat"] is None else point
    return {"type": "Feature", "id": station["code"], "geometry": geometry, "properties": station}


def _group(group: Group, size: int) -> dict[str, Any]:
    return {"name": group.name, "description": group.description, "stations": size}
