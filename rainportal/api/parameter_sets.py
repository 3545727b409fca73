"""What fits found, and which of them are official."""

from functools import partial
from typing import Any

from django.db.models import Exists, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import BaseModel, Field

from analysis.messages import InputError
from rainportal.access import audit, rules
from rainportal.api.errors import blaming
from rainportal.api.shapes import Body, Id, Name, NewestFirst, Page, answer, or_error, page
from rainportal.gauges import stations
from rainportal.gauges.models import Station
from rainportal.runs import kinds
from rainportal.runs.fits import adoption
from rainportal.runs.models import Adoption, ParameterSet, Run
from rainportal.studies.shared import adopting

router = Router(tags=["parameter sets"])


class DesignDepth(BaseModel):
    return_period: float
    depth_mm: float | None


class ParameterSetOut(BaseModel):
    id: int
    run: int = Field(description="The run that fitted it, which has its parameters and warnings.")
    kind: str
    station: str
    model: str
    duration_min: int | None
    values: dict[str, Any]
    design_depths: list[DesignDepth]
    adopted: bool = Field(description="Whether it is the station's official one today.")


class SetFilters(NewestFirst):
    station: Name | None = None
    kind: Name | None = None
    model: Name | None = None
    duration_min: int | None = Field(None, ge=1, le=10**6)
    run: Id | None = None
    adopted: bool | None = None


class NewAdoption(Body):
    station: Name
    run: Id
    note: str = Field(min_length=1, max_length=adoption.LONGEST_NOTE, description="Why.")


class AdoptionOut(BaseModel):
    station: str
    kind: str
    run: int
    note: str
    adopted_by: str
    adopted_at: str


@router.get("/parameter-sets", response=or_error(Page[ParameterSetOut]))
@rules.viewers
def list_parameter_sets(request: HttpRequest, asked: Query[SetFilters]) -> HttpResponse:
    """The newest first, trials among them. `adopted=true` gives the official values."""
    official = Adoption.objects.filter(run=OuterRef("run"), station=OuterRef("station"), superseded_at=None)
    sets = ParameterSet.objects.filter(
        **asked.model_dump(include={"model", "duration_min", "run"}, exclude_none=True)
    )
    if asked.station:
        with blaming("station"):
            sets = sets.filter(station=stations.find(asked.station))
    if asked.kind:
        with blaming("kind"):
            sets = sets.filter(run__kind=kinds.get(asked.kind).name)
    if asked.adopted is not None:
        sets = sets.filter(Exists(official) if asked.adopted else ~Exists(official))
    # Subqueries and not joins, so that counting the sets reads no other table.
    sets = sets.annotate(
        adopted=Exists(official),
        kind=Subquery(Run.objects.filter(pk=OuterRef("run")).order_by().values("kind")),
        code=Subquery(Station.objects.filter(pk=OuterRef("station")).order_by().values("code")),
    )
    return answer(page(request, asked, sets, partial(map, _described)))


@router.post("/adoptions", response=or_error(AdoptionOut, 201))
@rules.administrators
def adopt_fit(request: HttpRequest, given: NewAdoption) -> HttpResponse:
    """Make a run's parameter sets the official ones of a station."""
    with blaming("station"):
        station = stations.find(given.station)
    rules.require_stations(request, [station])
    with blaming("run" if given.note.strip() else "note"):
        if (run := Run.objects.filter(pk=given.run).first()) is None:
            raise InputError("There is no run {id}.", id=given.run)
        (made,) = adopting.adopt([adoption.of_one(station, run)], given.note, request.user.get_username())
    audit.note(request, f"Adopted run {run.pk}.")
    details = {"station": station.code, "kind": made.kind, "run": run.pk, "note": made.note}
    when = made.adopted_at.isoformat(timespec="seconds")
    return answer(details | {"adopted_by": made.adopted_by, "adopted_at": when}, 201)


def _described(row: Any) -> dict[str, Any]:
    return {
        "id": row.pk,
        "run": row.run_id,
        "kind": row.kind,
        "station": row.code,
        "model": row.model,
        "duration_min": row.duration_min,
        "values": row.values,
        "design_depths": [{"return_period": period, "depth_mm": mm} for period, mm in row.design_depths],
        "adopted": row.adopted,
    }
