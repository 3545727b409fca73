from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from rainportal.access import rules
from rainportal.gauges import description
from rainportal.gauges.models import Station
from rainportal.web.responses import page_of


@rules.viewers
@require_safe
def network(request: HttpRequest) -> HttpResponse:
    words = request.GET.get("q", "").replace("\x00", "").strip()
    stations = Station.objects.filter(Q(code__icontains=words) | Q(name__icontains=words))
    page = page_of(request, description.with_details(stations), 100)
    return render(request, "web/network.html", {"page": page, "words": words})
