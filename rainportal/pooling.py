"""Refusing a connection pool that passes one PostgreSQL session among its clients.

Migrations, the background work and the guard against a double click hold locks of the session, and long lists are
read through its cursors. Behind such a pool they would fail in silence.
"""

import os
import sys
from contextlib import suppress
from typing import Any

import psycopg
from django.core.exceptions import ImproperlyConfigured
from django.db import OperationalError, connection
from django.db.backends.signals import connection_created

_ROUNDS = 5
_REFUSAL = (
    "DATABASE_URL leads to a pool that shares sessions, such as PgBouncer in transaction mode. "
    "rainportal needs sessions of its own: set pool_mode = session, or connect to PostgreSQL directly."
)


def check_first_connection() -> None:
    if os.environ.get("DATABASE_URL"):
        connection_created.connect(_check)


def exit_if_shared() -> None:
    """For a server, which would otherwise start and then fail at each piece of work."""
    if not os.environ.get("DATABASE_URL"):
        return
    try:
        with suppress(OperationalError):  # A database that comes later is checked then.
            connection.ensure_connection()
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    connection.close()


def _check(connection: Any, **_: Any) -> None:
    with connection.wrap_database_errors:
        shared = _shares_sessions(connection.connection, connection.get_connection_params())
    if shared:
        connection.close()
        raise ImproperlyConfigured(_REFUSAL)
    connection_created.disconnect(_check)


def _shares_sessions(own: psycopg.Connection[Any], parameters: dict[str, Any]) -> bool:
    first = _session(own)
    if first == own.info.backend_pid:  # A pool greets its client with a number that it made up.
        return False
    # Such a pool either gives the other client our idle session, or gives us another one.
    with psycopg.connect(**parameters, autocommit=True) as other:
        return any(_session(other) == first or _session(own) != first for _ in range(_ROUNDS))


def _session(link: psycopg.Connection[Any]) -> int:
    return int(link.execute("SELECT pg_backend_pid()", prepare=False).fetchall()[0][0])
