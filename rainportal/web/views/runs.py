from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from analysis.messages import InputError
from rainportal.access import rights, rules
from rainportal.gauges.http import download
from rainportal.runs import broker, kinds, queue
from rainportal.runs.models import Run
from rainportal.runs.output import exports, presentation
from rainportal.runs.permission import may_change_runs, require_runs
from rainportal.web.responses import page_of, refusal


@rules.viewers
@require_safe
def run_list(request: HttpRequest) -> HttpResponse:
    kind, status, batch = (request.GET.get(name, "") for name in ("kind", "status", "batch"))
    runs = Run.objects.listed()
    if kind in kinds.names():
        runs = runs.filter(kind=kind)
    if status in Run.Status.values:
        runs = runs.filter(status=status)
    if "kept" in request.GET:
        runs = runs.exclude(kept=None)
    if batch.isdecimal():
        runs = runs.filter(batch=int(batch))
    context = {
        "page": page_of(request, runs),
        "kinds": [(name, kinds.title(name)) for name in kinds.names()],
        "statuses": Run.Status.choices,
        "chosen": {"kind": kind, "status": status},
    }
    return render(request, "web/runs.html", context)


@rules.viewers
@require_safe
def run_page(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id)
    if run.kind == "upload":
        return redirect("upload-review", run.pk)
    may_keep = may_change_runs(rights.of_request(request), Run.objects.filter(pk=run.pk))
    return render(request, "web/run.html", run_context(run) | {"may_keep": may_keep})


def _next_run(run: Run) -> tuple[str, str] | None:
    """The words and the address of the form that it leads to."""
    leads_to = kinds.get(run.kind).next_run
    if link := leads_to and leads_to(run):
        return link.label, reverse("new-run", args=[link.kind], query=dict(link.query))
    return None


def run_context(run: Run) -> dict[str, Any]:
    done = run.status == Run.Status.DONE
    return {
        "run": run,
        "cause": run.cause.render(gettext) if run.cause else "",
        "layout": presentation.layout(run),
        "parameters": presentation.parameter_rows(run),
        "next_run": _next_run(run) if done else None,
        "formats": exports.formats_of(run) if done else [],
        "tables": [name for name, rows in exports.tables_of(run).items() if rows],
        "fits": Run.objects.filter(user_links__run=run).listed(),
        "read": (run.inputs or {}).get("gauges", []),
    }


@rules.viewers
@require_safe
def progress(request: HttpRequest, run_id: int) -> HttpResponse:
    """Polled by the page of an unfinished run, which it reloads when there is something to show."""
    run = get_object_or_404(Run.objects.listed(), pk=run_id)
    if run.finished:
        return HttpResponseClientRefresh()
    no_worker = run.status == Run.Status.QUEUED and not broker.workers()
    return render(request, "web/progress.html", {"run": run, "no_worker": no_worker})


@rules.analysts
@require_POST
def cancel(request: HttpRequest, run_id: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=run_id)
    require_runs(request, Run.objects.filter(pk=run.pk))
    queue.cancel(Run.objects.filter(pk=run.pk))
    return redirect("run", run.pk)


@rules.viewers
@require_safe
def export(request: HttpRequest, run_id: int, file_format: str) -> HttpResponseBase:
    try:
        file = exports.export(get_object_or_404(Run, pk=run_id), file_format, request.GET.get("table"))
    except InputError as error:
        return refusal(request, error)
    return download(file.name, file.chunks)
