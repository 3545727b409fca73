"""PostgreSQL's advisory locks, for work that has no row of its own to lock."""

from django.db import connection


def hold(key: int) -> None:
    """Wait for this lock, and keep it until the transaction ends."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])
