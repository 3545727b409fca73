"""Lookups and responses that several views share."""

from collections.abc import Iterable
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.gauges import stations
from rainportal.gauges.models import Station

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def station_or_404(code: str) -> Station:
    try:
        return stations.find(code)
    except InputError as error:
        raise Http404(error.text.render(gettext)) from None


def page_of(request: HttpRequest, rows: Any, size: int = 50) -> Page[Any]:
    """The page that `?page=` asks for. `web/pages.html` shows its links."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def download(name: str, chunks: Iterable[bytes]) -> StreamingHttpResponse:
    content_type = CONTENT_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    disposition = content_disposition_header(True, name.replace("/", "_").replace("\\", "_"))
    return StreamingHttpResponse(
        chunks, content_type=content_type, headers={"Content-Disposition": disposition}
    )


def refusal(request: HttpRequest, error: InputError) -> HttpResponse:
    return render(request, "web/refusal.html", {"cause": error.text.render(gettext)}, status=400)
