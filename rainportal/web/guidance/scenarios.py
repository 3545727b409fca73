from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_POST

from analysis.messages import InputError
from rainportal.access import audit, rules
from rainportal.access.rights import Role
from rainportal.runs.output.scenario_section import factors_text
from rainportal.studies.shared import scenarios
from rainportal.web.parameter_form import ParameterForm


@rules.Rule(Role.VIEWER, Role.ADMINISTRATOR)
@require_http_methods(["GET", "HEAD", "POST"])
def scenario_list(request: HttpRequest) -> HttpResponse:
    posted = request.POST if request.method == "POST" else None
    form = ParameterForm(scenarios.NewScenario, posted)
    if posted is not None and form.is_valid():
        try:
            added = scenarios.add(form.given, request.user.get_username())
        except InputError as error:
            form.add_error("name", error.text.render(gettext))
        else:
            audit.note(request, f"Added the scenario {added}.")
            messages.success(request, gettext("The scenario %(name)s is added.") % {"name": added})
            return redirect("scenarios")
    rows = [row | {"text": factors_text(row["durations_min"], row["factors"])} for row in scenarios.listing()]
    return render(request, "web/scenarios.html", {"rows": rows, "form": form})


@rules.administrators
@require_POST
def withdraw(request: HttpRequest, name: str) -> HttpResponse:
    try:
        scenarios.withdraw(name, request.user.get_username())
    except InputError as error:
        messages.error(request, error.text.render(gettext))
    else:
        messages.success(request, gettext("Withdrawn: %(name)s.") % {"name": name})
    return redirect("scenarios")
