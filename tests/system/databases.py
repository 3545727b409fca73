"""Empty databases for installations that are set up with DATABASE_URL."""

import secrets
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

import psycopg
from django.conf import settings


@contextmanager
def new_database(copy_of="postgres:///template1"):
    """The URL of a new database on the server that this test run uses. Needs `embedded_services`."""
    database = settings.DATABASES["default"]
    address = {
        key.lower(): database[key] for key in ("HOST", "PORT", "USER", "PASSWORD") if database.get(key)
    }
    query = urlencode(address | database.get("OPTIONS", {}))
    name = f"rainportal_test_{secrets.token_hex(6)}"
    with psycopg.connect(f"postgres:///postgres?{query}", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {urlsplit(copy_of).path[1:]}")
        try:
            yield f"postgres:///{name}?{query}"
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")
