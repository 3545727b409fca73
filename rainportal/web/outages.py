"""What a request is told when the server cannot serve it just now."""

import errno
import sys
from typing import Any

from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.db.backends.signals import connection_created
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.views.defaults import server_error as plain_server_error
from psycopg import errors

from analysis.messages import Text
from rainportal.access import audit
from rainportal.access.gate import api_error
from rainportal.embedded import disk
from rainportal.web.waits import database

RETRY_AFTER_S = 10


def limit_database_waits() -> None:
    """For a web process, whose few threads must not all stand behind one import or a frozen server."""
    connection_created.connect(_limit_waits)


def _limit_waits(connection: Any, **_: Any) -> None:
    if connection.connection:
        database.watch(connection)
        with connection.cursor() as cursor:
            cursor.execute("SELECT set_config('lock_timeout', %s, false)", [f"{settings.WAIT_S * 1000:.0f}"])


def cause_of(error: BaseException | None) -> Text | None:
    """None for a fault that waiting will not mend."""
    full = Text("The server's disk is full. Tell your administrator.")
    if isinstance(error, OSError):
        return full if error.errno in (errno.ENOSPC, errno.EDQUOT) else None
    if not isinstance(error, OperationalError | InterfaceError):
        return None
    original = error.__cause__
    if isinstance(original, errors.LockNotAvailable | errors.DeadlockDetected | errors.QueryCanceled):
        return Text("Other work, such as an import, is using this data. Try again in a moment.")
    # Classes 08, 53 and 57 are the connection, the server's resources, and a stop or a start.
    if (getattr(original, "sqlstate", None) or "08")[:2] not in ("08", "53", "57"):
        return None
    # With no room for its log PostgreSQL just stops, and cannot say why.
    if isinstance(original, errors.DiskFull) or disk.is_full():
        return full
    return Text("The database does not answer. Try again in a moment.")


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's `handler500`, which it calls while the error is being handled."""
    if cause := cause_of(sys.exception()):
        return answer(request, 503, cause)
    if audit.channel_of(request) == audit.Channel.API:
        return api_error(
            500, Text("A fault in rainportal stopped the request. The server's log has the details.")
        )
    return plain_server_error(request)


def answer(request: HttpRequest, status: int, cause: Text) -> HttpResponse:
    response: HttpResponse
    if audit.channel_of(request) == audit.Channel.API:
        response = api_error(status, cause)
    else:
        # Without the request, whose user would be looked for in the database.
        response = HttpResponse(render_to_string("503.html", {"cause": cause.render(gettext)}), status=status)
    if status == 503:
        response["Retry-After"] = str(RETRY_AFTER_S)
    return response
