"""Formulas in force, and climate scenarios."""

import datetime
from typing import Literal

from django.http import HttpRequest, HttpResponse
from ninja import Path, Router
from pydantic import BaseModel, Field

from analysis.messages import InputError, Text
from rainportal.access import audit, rules
from rainportal.api.errors import blaming
from rainportal.api.shapes import Id, Name, NoticeOut, answer, or_error
from rainportal.formats.formula_table import MOST_FORMULAS
from rainportal.runs.parameters import parse
from rainportal.studies.formula_in_force import register
from rainportal.studies.formula_in_force.entry import EditionFields, Line, NewFormulas
from rainportal.studies.shared import scenarios

router = Router(tags=["formulas and scenarios"])


class FormulaOut(BaseModel):
    return_period: float
    form: str
    a: float
    b: float
    n: float
    from_min: int
    to_min: int
    expression: str


class EditionOut(BaseModel):
    id: int
    zone: str
    status: Literal["in_force", "coming", "replaced", "withdrawn"]
    in_force_from: datetime.date
    source: str
    scenario: str | None = Field(description="The scenario that the formulas already include.")
    climate_factor: float
    entered_by: str
    entered_at: datetime.datetime
    withdrawn_by: str | None
    formulas: list[FormulaOut]


class Editions(BaseModel):
    items: list[EditionOut]
    warnings: list[NoticeOut] = []


class NewEditions(EditionFields):
    formulas: list[Line] | None = Field(
        None,
        min_length=1,
        max_length=MOST_FORMULAS,
        description="Each may have a zone, date and source of its own.",
    )
    revision: Id | None = Field(None, description="In place of `formulas`: an `intensity-formula` run.")


class ScenarioOut(BaseModel):
    name: str
    source: str
    baseline_end: int
    durations_min: list[int]
    factors: list[float]
    preset: bool
    withdrawn: bool


class Scenarios(BaseModel):
    items: list[ScenarioOut]


class ScenarioIn(scenarios.NewScenario):
    """Give `factors`, or else `warming_c` and `rates_percent`."""


@router.get("/formulas", response=or_error(Editions))
@rules.viewers
def list_formulas(request: HttpRequest) -> HttpResponse:
    """Every edition of every zone's intensity formulas, I = a / (tⁿ + b) in mm/h with t in minutes."""
    return answer({"items": register.listing()})


@router.post("/formulas", response=or_error(Editions, 201))
@rules.administrators
def enter_formulas(request: HttpRequest, given: NewEditions) -> HttpResponse:
    """Put formulas in force. Those of one zone and date make one edition."""
    shared, author = given.model_dump(exclude={"formulas"}, exclude_none=True), request.user.get_username()
    with blaming("formulas"):
        if (given.formulas is None) == (given.revision is None):
            raise InputError("Give either formulas or revision.")
        rows = [
            (Text("Formula {number}", number=number), shared | line.model_dump(exclude_none=True))
            for number, line in enumerate(given.formulas or (), 1)
        ]
        editions, notices = (
            register.enter_rows(rows, author) if rows else register.enter(parse(NewFormulas, shared), author)
        )
    audit.note(request, f"Entered formulas: {', '.join(map(str, editions))}.")
    warnings = [{"code": notice.code, "message": notice.message} for notice in notices]
    return answer({"items": register.listing(editions), "warnings": warnings}, 201)


@router.delete("/formulas/{edition_id}", response=or_error(Editions))
@rules.administrators
def withdraw_formulas(request: HttpRequest, edition_id: Path[Id]) -> HttpResponse:
    """Withdraw an edition. It stays on record, and the one before it holds again."""
    with blaming("edition_id"):
        edition, notices = register.withdraw(edition_id, request.user.get_username())
    warnings = [{"code": notice.code, "message": notice.message} for notice in notices]
    return answer({"items": register.listing([edition]), "warnings": warnings})


@router.get("/scenarios", response=or_error(Scenarios))
@rules.viewers
def list_scenarios(request: HttpRequest) -> HttpResponse:
    """The names that a run's `scenario` takes, with their factors."""
    return answer({"items": scenarios.listing()})


@router.post("/scenarios", response=or_error(ScenarioOut, 201))
@rules.administrators
def add_scenario(request: HttpRequest, given: ScenarioIn) -> HttpResponse:
    """Add a scenario. It can never be changed."""
    with blaming("name"):
        added = scenarios.add(given.model_dump(), request.user.get_username())
    audit.note(request, f"Added the scenario {added}.")
    return answer(scenarios.described(added.name), 201)


@router.delete("/scenarios/{name}", response=or_error(ScenarioOut))
@rules.administrators
def withdraw_scenario(request: HttpRequest, name: Path[Name]) -> HttpResponse:
    """Forms no longer offer it. Runs and schedules that name it go on working."""
    with blaming("name"):
        scenarios.withdraw(name, request.user.get_username())
    return answer(scenarios.described(name))
