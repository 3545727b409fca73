from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from rainportal.access import rules
from rainportal.runs.retention import policy
from rainportal.runs.worker import status


@rules.viewers
@require_safe
def status_page(request: HttpRequest) -> HttpResponse:
    context = {"state": status.current(), "pruning_held_back": policy.awaits_a_choice()}
    return render(request, "web/status.html", context)
