"""The agency's standard: anyone may read it, and an administrator changes it."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods

from rainportal.access import audit, rules
from rainportal.access.rights import Role
from rainportal.runs.models import Standard
from rainportal.runs.output import presentation
from rainportal.studies.shared import standard
from rainportal.studies.shared.standard import StandardChoices
from rainportal.web.parameter_form import ParameterForm

CHANGES_LISTED = 20


@rules.Rule(read=Role.VIEWER, change=Role.ADMINISTRATOR)
@require_http_methods(["GET", "HEAD", "POST"])
def standard_page(request: HttpRequest) -> HttpResponse:
    """A choice in the address, such as `?distribution=gev`, fills the form in."""
    held = standard.choices().model_dump(mode="json")
    posted = request.POST if request.method == "POST" else None
    form = ParameterForm(StandardChoices, posted, start_from=held | request.GET.dict())
    if form.is_valid():
        audit.note(request, str(standard.change(form.given, request.user.get_username()).choices))
        messages.success(request, gettext("The standard is saved."))
        return redirect("standard")
    context = {
        "form": form,
        "choices": presentation.worded_values(StandardChoices, held),
        "changes": [
            (one, presentation.worded_values(StandardChoices, one.choices))
            for one in Standard.objects.all()[:CHANGES_LISTED]
        ],
        "other_steps": standard.steps_that_differ(),
    }
    return render(request, "web/standard.html", context)
