"""Giving up on a database that has frozen. Its own timeouts cannot fire, and the connection stays open.

A slow query is just as silent. So after a silence a second connection is tried, and only if that gets no answer either
is the first one closed.
"""

import time
from collections.abc import Generator
from typing import Any

import psycopg
from django.conf import settings

LONGEST_SILENCE_S = 300
"""Even from a server that answers others, since one of its processes can freeze alone."""


def watch(connection: Any) -> None:
    """For a connection that Django has just made. psycopg does all its waiting for the server in this one method."""
    link, address = connection.connection, connection.get_connection_params()
    wait = link.wait
    link.wait = lambda steps, *more, **options: wait(_watched(steps, link, address), *more, **options)


def _watched(steps: Generator[Any, Any, Any], link: Any, address: dict[str, Any]) -> Generator[Any, Any, Any]:
    """The same steps. While nothing is ready, psycopg resumes them ten times a second with a false value."""
    heard_at = asked_at = time.monotonic()
    try:
        wanted = next(steps)
        while True:
            ready, now = (yield wanted), time.monotonic()
            if ready:
                heard_at = asked_at = now
            elif now - asked_at > settings.WAIT_S:
                if now - heard_at > LONGEST_SILENCE_S or not _answers(address):
                    link.close()
                    raise psycopg.OperationalError("The database has stopped answering.")
                asked_at = time.monotonic()
            wanted = steps.send(ready)
    except StopIteration as end:
        return end.value


def _answers(address: dict[str, Any]) -> bool:
    """A refusal is an answer too, as from a server that has no connection to spare."""
    options: dict[str, Any] = {**address, "connect_timeout": max(2, round(2 * settings.WAIT_S))}
    try:
        psycopg.connect(**options).close()
    except psycopg.OperationalError as error:
        return not isinstance(error, psycopg.errors.ConnectionTimeout)
    return True
