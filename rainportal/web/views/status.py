from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from rainportal.access import rules
from rainportal.runs.worker import status


@rules.viewers
@require_safe
def status_page(request: HttpRequest) -> HttpResponse:
    return render(request, "web/status.html", {"state": status.current()})
