"""A gunicorn worker that lets go of a client which is silent or only trickles. Its own would wait for ever.

gunicorn loads this before Django is set up.
"""

import socket
import struct
import time
from contextlib import suppress
from typing import Any

from django.conf import settings
from gunicorn.workers.gthread import ThreadWorker

SLOWEST_BYTES_PER_S = 1000


def limit_silence(link: socket.socket) -> None:
    """Unlike `settimeout`, this lets a slow transfer go on while it moves."""
    seconds, rest = divmod(2 * settings.WAIT_S, 1)
    with suppress(OSError):  # The client has gone already.
        link.setsockopt(
            socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", int(seconds), int(rest * 1e6))
        )
        link.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, struct.pack("ll", 60, 0))


class PacedSocket(socket.socket):
    """Waiting uses up its patience, and bytes that arrive earn it back. With none left, it acts as after a silence."""

    def __init__(self, accepted: socket.socket) -> None:
        super().__init__(fileno=accepted.detach())
        limit_silence(self)
        self.begin_request()

    def begin_request(self) -> None:
        self._patience_s = 2 * settings.WAIT_S

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if self._patience_s < 0:
            raise BlockingIOError("The client sends too slowly.")
        started = time.monotonic()
        data = super().recv(size, flags)
        earned_s = len(data) / SLOWEST_BYTES_PER_S - (time.monotonic() - started)
        self._patience_s = min(self._patience_s + earned_s, 2 * settings.WAIT_S)
        return data


class Worker(ThreadWorker):
    def enqueue_req(self, conn: Any) -> None:
        if isinstance(conn.sock, PacedSocket):
            conn.sock.begin_request()
        elif not conn.initialized:
            conn.sock = PacedSocket(conn.sock)
            conn.sock.setblocking(False)
        super().enqueue_req(conn)
