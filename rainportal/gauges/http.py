"""What the pages and the API both need to answer a request."""

from collections.abc import Iterable

from django.http import Http404, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.gauges import stations
from rainportal.gauges.models import Station

CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "geojson": "application/geo+json",
    "html": "text/html; charset=utf-8",
    "json": "application/json",
    "svg": "image/svg+xml",
    "tif": "image/tiff",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def station_or_404(code: str) -> Station:
    try:
        return stations.find(code)
    except InputError as error:
        raise Http404(error.text.render(gettext)) from None


def download(name: str, chunks: Iterable[bytes], size: int | None = None) -> StreamingHttpResponse:
    """With its size stated, a file that breaks off is a failed download, even behind a proxy that speaks HTTP/1.0."""
    content_type = CONTENT_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    disposition = content_disposition_header(True, name.replace("/", "_").replace("\\", "_"))
    headers = {"Content-Disposition": disposition} | ({} if size is None else {"Content-Length": str(size)})
    return StreamingHttpResponse(chunks, content_type=content_type, headers=headers)
