"""What is official: each station's design depths, adopting and withdrawing, and the agency's standard."""

from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import BaseModel, Field

from analysis.messages import InputError
from rainportal.access import audit, rules
from rainportal.api.errors import blaming
from rainportal.api.shapes import Body, Id, Name, Page, Paging, answer, or_error, page
from rainportal.gauges import stations
from rainportal.gauges.models import Station
from rainportal.runs import permission
from rainportal.runs.fits import adoption, preview
from rainportal.runs.models import Adoption
from rainportal.runs.official import sources
from rainportal.studies.shared import adopting, standard

router = Router(tags=["official"])
Ids = Annotated[list[Id], Field(max_length=permission.MOST_RUNS)]


class DepthFilters(Paging):
    station: Name | None = None
    duration_min: int = Field(1440, ge=1, le=10**6)
    return_period: float = Field(100, gt=1, le=100_000)


class OfficialDepth(BaseModel):
    station: str
    kind: str
    run: int
    adopted_at: str
    adopted_by: str
    note: str
    duration_min: int
    return_period: float
    depth_mm: float | None = Field(description="Null where the official source does not give this depth.")


class Decision(Body):
    stations: Annotated[list[Name], Field(max_length=permission.MOST_RUNS)] = []
    group: Name | None = None
    note: str = Field("", max_length=adoption.LONGEST_NOTE, description="Why. An adoption needs one.")
    dry_run: bool = Field(False, description="Say what would change, and change nothing.")


class NewAdoptions(Decision):
    """Runs or a batch, narrowed to any stations or group. With neither, those stations' latest fits."""

    runs: Ids = []
    batch: Id | None = None
    kind: Name | None = None


class Withdrawal(Decision):
    runs: Ids = Field(min_length=1)


class ChangeOut(BaseModel):
    station: str
    kind: str
    run: int | None
    before_run: int | None
    duration_min: int | None = Field(description="With the return period, the depth that changes most.")
    return_period: float | None
    before_mm: float | None
    depth_mm: float | None
    change_percent: float | None
    durations_lost: list[int]
    stale: bool


class ChangesOut(BaseModel):
    done: bool
    changes: list[ChangeOut]
    left_out: list[str] = Field(description="The stations that were asked for, and have no fit to adopt.")


class StandardOut(standard.StandardChoices):
    chosen: bool = Field(description="False until an administrator has set it.")
    set_by: str | None
    set_at: str | None


class NewStandard(Body):
    choices: dict[str, Any] = Field(description="Those that are left out stay as they are.")


@router.get("/official-depths", response=or_error(Page[OfficialDepth]))
@rules.viewers
def list_official_depths(request: HttpRequest, asked: Query[DepthFilters]) -> HttpResponse:
    """One item for each station that has an official source."""
    held = sources.in_force().filter(kind__in=sources.source_kinds()).order_by("station__code")
    if asked.station:
        with blaming("station"):
            held = held.filter(station=stations.find(asked.station))

    def described(rows: QuerySet[Adoption]) -> list[dict[str, Any]]:
        found, place = list(rows.select_related("station")), (asked.duration_min, asked.return_period)
        run_ids = {one.station_id: one.run_id for one in found}
        depths_mm = sources.depths_mm(run_ids, [(pk, *place) for pk in run_ids])
        return [
            {
                "station": one.station.code,
                "kind": one.kind,
                "run": one.run_id,
                "adopted_at": one.adopted_at.isoformat(timespec="seconds"),
                "adopted_by": one.adopted_by,
                "note": one.note,
                "duration_min": asked.duration_min,
                "return_period": asked.return_period,
                "depth_mm": depths_mm[one.station_id, *place],
            }
            for one in found
        ]

    return answer(page(request, asked, held, described))


@router.post("/adoptions/many", response=or_error(ChangesOut))
@rules.administrators
def adopt_many(request: HttpRequest, given: NewAdoptions) -> HttpResponse:
    """Adopt for many stations at once: all of them, or none."""
    chosen = _chosen(given)
    with blaming("batch" if given.batch else "runs" if given.runs else "stations"):
        proposals = adopting.proposed(given.runs, given.batch, chosen, given.kind)
        changes = preview.of_adopting(proposals)
    if not given.dry_run:
        rules.require_stations(request, {one.station for one in proposals})
        with blaming("runs" if given.note.strip() else "note"):
            made = adopting.adopt(proposals, given.note, request.user.get_username())
        audit.note(request, f"Fits adopted: {len(made)}.")
    return _changes(given, changes, adoption.left_out(proposals, chosen, given.batch))


@router.post("/adoptions/withdrawals", response=or_error(ChangesOut))
@rules.administrators
def withdraw_adoptions(request: HttpRequest, given: Withdrawal) -> HttpResponse:
    """End the adoptions of these runs. Nothing takes their place."""
    chosen = _chosen(given)
    with blaming("runs"):
        ending = adoption.in_force_of(given.runs, chosen)
        changes = preview.of_withdrawing(ending)
        if not given.dry_run:
            rules.require_stations(request, {one.station for one in ending})
            adoption.withdraw(given.runs, given.note, request.user.get_username(), chosen)
            audit.note(request, f"Adoptions withdrawn: {len(ending)}.")
    return _changes(given, changes, [])


@router.get("/standard", response=or_error(StandardOut))
@rules.viewers
def get_standard(request: HttpRequest) -> HttpResponse:
    """The choices that a request takes where it omits them."""
    return answer(standard.described())


@router.post("/standard/changes", response=or_error(StandardOut))
@rules.administrators
def change_standard(request: HttpRequest, given: NewStandard) -> HttpResponse:
    with blaming("choices"):
        audit.note(request, str(standard.change(given.choices, request.user.get_username()).choices))
    return answer(standard.described())


def _chosen(given: Decision) -> list[Station] | None:
    with blaming("group" if given.group else "stations"):
        if given.stations and given.group:
            raise InputError("Give either stations or a group.")
        if given.group:
            return stations.in_group(given.group)
        return [stations.find(code) for code in dict.fromkeys(given.stations)] or None


def _changes(given: Decision, changes: list[preview.Change], left_out: list[str]) -> HttpResponse:
    return answer(
        {"done": not given.dry_run, "changes": [one.to_json() for one in changes], "left_out": left_out}
    )
