"""Keeping the database's schema in step with the code."""

import os

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from analysis.messages import InputError
from rainportal.backup.tables import unknown_migrations

MIGRATION_LOCK = 0x7261696E


def ensure_schema(*, migrate_external: bool = False) -> None:
    """Migrate where needed, one process at a time.

    An external database is migrated unasked only while it is empty: other machines may still run older code.
    """
    if not _pending():
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [MIGRATION_LOCK])
        try:
            in_use = "gauges_station" in connection.introspection.table_names()
            if os.environ.get("DATABASE_URL") and in_use and not migrate_external and _pending():
                raise InputError("The database is from an older release. Run `rainportal migrate` first.")
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [MIGRATION_LOCK])


def _pending() -> bool:
    executor = MigrationExecutor(connection)
    loader = executor.loader
    if unknown_migrations(
        loader, [key for key in loader.applied_migrations if key[0] in loader.migrated_apps]
    ):
        raise InputError("The database was written by a newer release of rainportal. Upgrade this one.")
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))
