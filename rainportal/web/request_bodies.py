"""The body of a request, on its way from the web server to Django.

Django reads as many bytes as Content-Length says, so it would take a chunked body for an empty one. And gunicorn
waits for a silent client for ever, with one of its few threads.
"""

import socket
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import IO, Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.http import HttpRequest, HttpResponse

from analysis.messages import Text
from rainportal.formats.limits import MAX_FILE_BYTES
from rainportal.web import outages
from rainportal.web.waits.clients import limit_silence

MAX_CHUNKED_BYTES = MAX_FILE_BYTES + 2**20
_PIECE_BYTES = 2**16
_FAULT = "rainportal.body_fault"


class _StalledError(Exception):
    """Not an OSError, which Django would take for an empty form."""


def wrap(application: WSGIApplication) -> WSGIApplication:
    def answer(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if link := environ.get("gunicorn.socket"):
            limit_silence(link)  # For an operator who runs gunicorn's own worker.
            environ["wsgi.input"] = _Watched(environ)
        if not (environ.get("wsgi.input_terminated") and "HTTP_TRANSFER_ENCODING" in environ):
            return application(environ, start_response)
        with tempfile.SpooledTemporaryFile(2**20) as body:
            _gather(environ, body)
            return application(environ, start_response)

    return answer


def middleware(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Says what was wrong with the body, whatever the view made of not getting it."""

    def answer(request: HttpRequest) -> HttpResponse:
        if _FAULT not in request.META:
            response = get_response(request)
            if _FAULT not in request.META:
                return response
        return outages.answer(request, *request.META[_FAULT])

    return answer


class _Watched:
    def __init__(self, environ: WSGIEnvironment) -> None:
        self._environ, self._stream = environ, environ["wsgi.input"]

    def read(self, size: int = -1) -> bytes:
        return self._take(self._stream.read, size)

    def readline(self, size: int = -1) -> bytes:
        return self._take(self._stream.readline, size)

    def _take(self, read: Callable[[int], bytes], size: int) -> bytes:
        if _FAULT not in self._environ:
            with suppress(BlockingIOError):
                return read(size)
            self._environ[_FAULT] = 503, Text("The rest of the request did not arrive. Send it again.")
            with suppress(OSError):  # Or gunicorn would wait for the rest once more.
                self._environ["gunicorn.socket"].shutdown(socket.SHUT_RD)
        raise _StalledError


def _gather(environ: dict[str, Any], body: IO[bytes]) -> None:
    try:
        while piece := environ["wsgi.input"].read(_PIECE_BYTES):
            body.write(piece)
            if body.tell() > MAX_CHUNKED_BYTES:
                environ[_FAULT] = (
                    413,
                    Text("The request is too large. Send less at a time, or upload a file."),
                )
                break
    except _StalledError:
        pass
    except OSError as error:
        cause = outages.cause_of(error)
        broken = Text("The request cannot be read: {cause}", cause=type(error).__name__)
        environ[_FAULT] = (503, cause) if cause else (400, broken)
    environ["CONTENT_LENGTH"], environ["wsgi.input"] = str(body.tell()), body
    body.seek(0)
