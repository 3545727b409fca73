"""The tables and columns that a set of migrations makes. No model is named, so new ones are covered too."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations.loader import MigrationLoader

Migration = tuple[str, str]


def columns_by_table(loader: MigrationLoader, migrations: Iterable[Migration]) -> dict[str, list[str]]:
    """The stored columns of every table, as they stand after `migrations`."""
    nodes = [migration for migration in migrations if migration in loader.graph.nodes]
    models = loader.graph.make_state(nodes, real_apps=loader.unmigrated_apps).apps.get_models(True)
    return {
        meta.db_table: [str(field.column) for field in meta.local_concrete_fields if not field.generated]
        for meta in sorted((model._meta for model in models), key=lambda meta: meta.db_table)
        if meta.managed and not meta.proxy and meta.app_label not in loader.unmigrated_apps
    }


def unknown_migrations(loader: MigrationLoader, migrations: Iterable[Migration]) -> set[Migration]:
    """Those that this release neither has nor has squashed into another."""
    squashed = {old for migration in loader.replacements.values() for old in migration.replaces}
    return set(migrations) - set(loader.disk_migrations) - squashed


def copy_target(table: str, columns: Iterable[str]) -> str:
    quote = connection.ops.quote_name
    return f"{quote(table)} ({', '.join(map(quote, columns))})"


def use_portable_text() -> None:
    """For this transaction, write and read values in the one form that is exact on every server."""
    with connection.cursor() as cursor:
        cursor.execute(
            "SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;"
            "SET LOCAL bytea_output = hex; SET LOCAL statement_timeout = 0"
        )
