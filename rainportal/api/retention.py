"""How long things are kept, pruning, and the runs that are kept whatever the policy says."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from ninja import Router
from pydantic import BaseModel, Field

from rainportal.access import audit, rules
from rainportal.api.errors import blaming
from rainportal.api.shapes import Body, answer, or_error
from rainportal.runs import permission
from rainportal.runs.models import KeptRun, Pruning, Run
from rainportal.runs.retention import keeping, policy, pruning
from rainportal.runs.retention.report import Report

router = Router(tags=["retention"])


class RetentionOut(BaseModel):
    policy: policy.Policy
    last_pruning: Report | None


class Choices(Body):
    choices: dict[str, Any] = Field({}, description="Those that are left out stay as they are.")


class Keeping(Body):
    note: str = Field("", max_length=keeping.LONGEST_NOTE, description="What it is kept for.")


class KeptOut(BaseModel):
    run: int
    kept: bool
    note: str | None
    kept_by: str | None
    kept_at: str | None


@router.get("/retention", response=or_error(RetentionOut))
@rules.administrators
def get_retention(request: HttpRequest) -> HttpResponse:
    """Days, of which 0 keeps a thing for ever."""
    return _described()


@router.post("/retention/changes", response=or_error(RetentionOut))
@rules.administrators
def change_retention(request: HttpRequest, given: Choices) -> HttpResponse:
    with blaming("choices"):
        audit.note(request, str(policy.change(given.choices, request.user.get_username())))
    return _described()


@router.post("/retention/preview", response=or_error(Report))
@rules.administrators
def preview_pruning(request: HttpRequest, given: Choices) -> HttpResponse:
    """What would go under the policy with these changes. Nothing is removed or saved."""
    with blaming("choices"):
        tried = policy.tried(given.choices)
    return answer(pruning.preview(tried, pruning.PREVIEW_S).to_json())


@router.post("/retention/prune", response=or_error(Report, 202))
@rules.administrators
def start_pruning(request: HttpRequest) -> HttpResponse:
    """A worker does it. `GET /retention` says how far it is."""
    audit.draft(request).outcome = audit.Outcome.QUEUED
    return answer(Report.of(pruning.start(request.user.get_username())).to_json(), 202)


@router.get("/runs/{int:run_id}/keep", response=or_error(KeptOut))
@rules.viewers
def get_keeping(request: HttpRequest, run_id: int) -> HttpResponse:
    return _kept(get_object_or_404(Run.objects.only("pk"), pk=run_id).pk)


@router.post("/runs/{int:run_id}/keep", response=or_error(KeptOut))
@rules.analysts
def keep_run(request: HttpRequest, run_id: int, given: Keeping) -> HttpResponse:
    """It is never pruned, and nor is anything that it read."""
    _require_own(request, run_id)
    with blaming("note"):
        keeping.keep([run_id], given.note, request.user.get_username())
    return _kept(run_id)


@router.post("/runs/{int:run_id}/release", response=or_error(KeptOut))
@rules.analysts
def release_run(request: HttpRequest, run_id: int) -> HttpResponse:
    """Take the mark off. The policy then applies to it again."""
    _require_own(request, run_id)
    keeping.release([run_id])
    return _kept(run_id)


def _require_own(request: HttpRequest, run_id: int) -> None:
    get_object_or_404(Run.objects.only("pk"), pk=run_id)
    permission.require_runs(request, Run.objects.filter(pk=run_id))


def _described() -> HttpResponse:
    last = Pruning.objects.first()
    return answer(
        {"policy": policy.current().model_dump(), "last_pruning": last and Report.of(last).to_json()}
    )


def _kept(run_id: int) -> HttpResponse:
    mark = KeptRun.objects.filter(run=run_id).first()
    return answer(
        {
            "run": run_id,
            "kept": mark is not None,
            "note": mark and mark.note,
            "kept_by": mark and mark.kept_by,
            "kept_at": mark and mark.kept_at.isoformat(timespec="seconds"),
        }
    )
