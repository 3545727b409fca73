"""Responses that several views share."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext

from analysis.messages import InputError


def page_of(request: HttpRequest, rows: Any, size: int = 50) -> Page[Any]:
    """The page that `?page=` asks for. `web/pages.html` shows its links."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def refusal(request: HttpRequest, error: InputError) -> HttpResponse:
    return render(request, "web/refusal.html", {"cause": error.text.render(gettext)}, status=400)
