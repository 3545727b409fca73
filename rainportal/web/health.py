"""`/healthz`, answered before the checks of host name, HTTPS and sign-in, none of which a probe can pass."""

from collections.abc import Callable

from django.db import Error, connection
from django.http import HttpRequest, HttpResponse

from rainportal.runs import broker
from rainportal.runs.worker import status

Handler = Callable[[HttpRequest], HttpResponse]


def middleware(get_response: Handler) -> Handler:
    return lambda request: _health(request) if request.path_info == "/healthz" else get_response(request)


def _health(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return HttpResponse("The database does not answer.\n", "text/plain", status=503)
    if not broker.answers():
        return HttpResponse("The broker does not answer.\n", "text/plain", status=503)
    # Only when asked: a load balancer must not take the pages away because a worker has stalled.
    if "all" in request.GET and status.current().problems:
        return HttpResponse("The status page lists a problem.\n", "text/plain", status=503)
    return HttpResponse("ok\n", "text/plain")
