"""The retention policy with its preview, and the mark on a run that is to be kept."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_POST

from analysis.messages import InputError
from rainportal.access import audit, rules
from rainportal.gauges.models import Station
from rainportal.runs import permission
from rainportal.runs.models import KeptRun, Pruning, Run
from rainportal.runs.parameters import as_text
from rainportal.runs.retention import keeping, policy, pruning
from rainportal.runs.retention.policy import Policy
from rainportal.runs.retention.report import Removed
from rainportal.web.parameter_form import ParameterForm
from rainportal.web.responses import refusal

PRUNINGS_LISTED = 10


@rules.administrators
@require_http_methods(["GET", "HEAD", "POST"])
def retention(request: HttpRequest) -> HttpResponse:
    """A preview changes nothing, so it is asked for in the address. Only what it showed can be saved."""
    sent = request.POST if request.method == "POST" else request.GET if "preview" in request.GET else None
    form = ParameterForm(Policy, sent, start_from=policy.current().model_dump())
    context: dict[str, object] = {}
    if form.is_valid():
        tried = Policy.model_validate(form.parsed)
        if request.method == "POST":
            seen = request.POST.get("previewed") == str(tried) and "preview" not in request.POST
            return _save(request, tried) if seen else _show_preview(request, tried)
        context = {
            "preview": pruning.preview(tried, pruning.PREVIEW_S),
            "tried": str(tried),
            "stations": Station.objects.count(),
        }
    context |= {
        "form": form,
        "awaits_a_choice": policy.awaits_a_choice(),
        "kept": KeptRun.objects.count(),
        "prunings": [(row, Removed(**row.removed).texts) for row in Pruning.objects.all()[:PRUNINGS_LISTED]],
    }
    return render(request, "web/manage/retention.html", context)


def _show_preview(request: HttpRequest, tried: Policy) -> HttpResponse:
    audit.note(request, "Only previewed.")
    if "preview" not in request.POST:
        messages.warning(
            request, gettext("Nothing was saved, since you changed a choice. Here is a new preview.")
        )
    return redirect(
        reverse("retention", query={"preview": "", **{name: as_text(one) for name, one in tried}})
    )


def _save(request: HttpRequest, chosen: Policy) -> HttpResponse:
    author = request.user.get_username()
    audit.note(request, str(policy.change(chosen.model_dump(), author)))
    messages.success(request, gettext("The policy is saved."))
    if "prune" in request.POST:
        pruning.start(author)
        messages.success(request, gettext("A worker has been asked to prune."))
    return redirect("retention")


@rules.analysts
@require_POST
def keep(request: HttpRequest, run_id: int) -> HttpResponse:
    get_object_or_404(Run.objects.only("pk"), pk=run_id)
    permission.require_runs(request, Run.objects.filter(pk=run_id))
    if "release" in request.POST:
        keeping.release([run_id])
        messages.success(request, gettext("No longer kept: %(ids)s.") % {"ids": f"#{run_id}"})
        return redirect("run", run_id)
    try:
        keeping.keep([run_id], request.POST.get("note", ""), request.user.get_username())
    except InputError as error:
        return refusal(request, error)
    messages.success(request, gettext("Kept: %(ids)s.") % {"ids": f"#{run_id}"})
    return redirect("run", run_id)
