"""Plotly's script is nearly 5 MB, so it is sent compressed, and browsers keep it until its version changes."""

import gzip
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from whitenoise.middleware import WhiteNoiseMiddleware

PLOTLY = "plotly/plotly.min.js"
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")


class Storage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        return super().url(name) + (f"?{_version_query()}" if name == PLOTLY else "")


class Middleware(WhiteNoiseMiddleware):
    """WhiteNoise compresses only files that were collected beforehand, and ours are served from their packages."""

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        asked = request.method, request.path_info, request.META.get("QUERY_STRING")
        if asked != ("GET", f"{settings.STATIC_URL}{PLOTLY}", _version_query()):
            return super().__call__(request)
        if _TAKES_GZIP.search(request.headers.get("Accept-Encoding", "")):
            response = HttpResponse(_compressed(), "text/javascript; charset=utf-8")
            response["Content-Encoding"], response["Content-Length"] = "gzip", len(_compressed())
        else:
            response = super().__call__(request)
        response["Cache-Control"] = "max-age=31536000, public, immutable"
        response["Vary"] = "Accept-Encoding"
        return response


@cache
def _version_query() -> str:
    return f"v={version('plotly')}"


@cache
def _compressed() -> bytes:
    return gzip.compress(Path(str(finders.find(PLOTLY))).read_bytes(), compresslevel=6, mtime=0)
