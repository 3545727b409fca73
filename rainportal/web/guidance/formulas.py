from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from analysis.messages import InputError
from analysis.series import DAY_MIN
from analysis.storm.request import DEFAULT_STEP_MIN
from rainportal.access import audit, rules
from rainportal.gauges.models import Group
from rainportal.runs.parameters import parse
from rainportal.studies.formula_in_force import register
from rainportal.studies.formula_in_force.entry import FORM_LABELS, NewFormulas
from rainportal.web.parameter_form import ParameterForm


@rules.viewers
@require_safe
def formula_list(request: HttpRequest) -> HttpResponse:
    groups, editions = set(Group.objects.values_list("name", flat=True)), register.listing()
    for edition in editions:
        edition |= {
            "label": register.STATUS_LABELS[edition["status"]],
            "has_group": edition["zone"] in groups,
        }
        for formula in edition["formulas"]:
            step_min = max(formula["from_min"], min(DEFAULT_STEP_MIN, formula["to_min"]))
            storm_min = min(formula["to_min"], DAY_MIN) // step_min * step_min or step_min
            formula |= {"label": FORM_LABELS[formula["form"]], "step_min": step_min, "storm_min": storm_min}
    current = [edition for edition in editions if edition["status"] in ("in_force", "coming")]
    earlier = [edition for edition in editions if edition not in current]
    return render(request, "web/formulas.html", {"current": current, "earlier": earlier})


@rules.administrators
@require_http_methods(["GET", "HEAD", "POST"])
def enter(request: HttpRequest) -> HttpResponse:
    """Any field in the address fills the form in, as `?revision=ID` does."""
    posted = request.POST if request.method == "POST" else None
    start_from = {name: value for name, value in request.GET.items() if name != "table"}
    form = ParameterForm(NewFormulas, posted, request.FILES or None, start_from=start_from)
    if posted is not None and form.is_valid():
        try:
            editions, notices = register.enter(parse(NewFormulas, form.given), request.user.get_username())
        except InputError as error:
            form.add_error(None, error.text.render(gettext))
        else:
            names = ", ".join(map(str, editions))
            audit.note(request, f"Entered formulas: {names}.")
            messages.success(request, gettext("Formulas entered: %(editions)s.") % {"editions": names})
            for notice in notices[:10]:
                messages.warning(request, notice.text.render(gettext))
            return redirect("formulas")
    return render(request, "web/formulas_form.html", {"form": form})


@rules.administrators
@require_POST
def withdraw(request: HttpRequest, edition_id: int) -> HttpResponse:
    try:
        edition, notices = register.withdraw(edition_id, request.user.get_username())
    except InputError:
        raise Http404 from None
    audit.note(request, f"Withdrew formulas: {edition}.")
    messages.success(request, gettext("Withdrawn: %(name)s.") % {"name": edition})
    for notice in notices:
        messages.warning(request, notice.text.render(gettext))
    return redirect("formulas")
