"""The security headers that Django does not yet set itself."""

from collections.abc import Callable
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse


def content_security_policy() -> str:
    """Scripts come from our own files alone. Styles may be inline, since Plotly and Leaflet write them so."""
    return "; ".join(
        [
            "default-src 'self'",
            "style-src 'self' 'unsafe-inline'",
            f"img-src 'self' data: blob: {_tile_source()}".strip(),
            "object-src 'none'",
            "base-uri 'none'",
            "form-action 'self'",
            "frame-ancestors 'none'",
        ]
    )


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def answer(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", content_security_policy())
        response.headers.setdefault("Permissions-Policy", "camera=(), microphone=(), geolocation=()")
        return response

    return answer


def _tile_source() -> str:
    tiles = urlsplit(settings.TILE_URL)
    host = tiles.netloc.rpartition("@")[2]
    # Leaflet fills in {s} with one of several subdomains.
    host = f"*.{host.partition('.')[2]}" if "{s}" in host else host
    return f"{tiles.scheme}://{host}" if tiles.scheme and host else host
