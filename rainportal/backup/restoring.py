"""Restoring a backup, in one transaction: build the schema that it had, fill it, and migrate on."""

import hashlib
import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from django.apps import apps
from django.core.management import call_command
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.exceptions import IrreversibleError
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from analysis.messages import InputError
from rainportal.backup.manifest import (
    MANIFEST_NAME,
    Manifest,
    Table,
    from_newer_release,
    member_name,
    not_a_backup,
)
from rainportal.backup.tables import (
    Migration,
    columns_by_table,
    copy_target,
    unknown_migrations,
    use_portable_text,
)

# Whatever people put into an installation belongs to one of these. Other tables may hold rows that migrations
# or idle workers wrote, and the backup's rows replace those.
_SIGNS_OF_USE = ("auth.User", "gauges.Station", "runs.Run")
_CHUNK_BYTES = 1 << 20


def restore_backup(path: Path) -> Manifest:
    try:
        archive = ZipFile(path)
    except BadZipFile as error:
        raise not_a_backup(str(path)) from error
    except OSError as error:
        raise InputError("Cannot read {file}: {reason}.", file=path, reason=error.strerror) from error
    with archive:
        if MANIFEST_NAME not in archive.namelist():
            raise not_a_backup(str(path))
        try:
            manifest = Manifest.parse(archive.read(MANIFEST_NAME), str(path))
            _check(archive, manifest, path)
            _restore(archive, manifest)
        except (BadZipFile, zlib.error, EOFError, DataError, IntegrityError) as error:
            raise _damaged(path, str(error).splitlines()[0]) from error
    return manifest


def _damaged(path: Path, place: str) -> InputError:
    return InputError("{file} is damaged ({place}). Nothing was restored.", file=path, place=place)


def _check(archive: ZipFile, manifest: Manifest, path: Path) -> None:
    loader = MigrationLoader(None)
    if unknown_migrations(loader, manifest.migrations):
        raise from_newer_release(str(path), manifest.release)
    listed = {table.name: set(table.columns) for table in manifest.tables}
    expected = {name: set(columns) for name, columns in columns_by_table(loader, manifest.migrations).items()}
    if not listed or listed != expected:
        raise _damaged(path, MANIFEST_NAME)
    for table in manifest.tables:
        name = member_name(table.name)
        if name not in archive.namelist():
            raise _damaged(path, name)
        with archive.open(name) as member:
            if hashlib.file_digest(member, "sha256").hexdigest() != table.sha256:  # type: ignore[call-overload]
                raise _damaged(path, name)


@transaction.atomic
def _restore(archive: ZipFile, manifest: Manifest) -> None:
    use_portable_text()
    _refuse_unless_empty()
    _migrate_to(set(manifest.migrations))
    names = [connection.ops.quote_name(table.name) for table in manifest.tables]
    with connection.cursor() as cursor:
        # The rows already show what the project's own triggers did. Foreign keys are still checked.
        for name in names:
            cursor.execute(f"ALTER TABLE {name} DISABLE TRIGGER USER")
        cursor.execute(f"TRUNCATE {', '.join(names)} RESTART IDENTITY")
        for table in manifest.tables:
            _fill(archive, table)
        connection.check_constraints()
        for name in names:
            cursor.execute(f"ALTER TABLE {name} ENABLE TRIGGER USER; ANALYZE {name}")
    executor = _executor()
    executor.migrate(executor.loader.graph.leaf_nodes())
    # Nothing is left to apply, but the command also adds the permissions of models newer than the backup.
    call_command("migrate", verbosity=0, interactive=False)


def _refuse_unless_empty() -> None:
    present = connection.introspection.table_names()
    with connection.cursor() as cursor:
        for table in (apps.get_model(label)._meta.db_table for label in _SIGNS_OF_USE):
            if table in present:
                name = connection.ops.quote_name(table)
                cursor.execute(f"LOCK {name}")
                cursor.execute(f"SELECT FROM {name} LIMIT 1")
                if cursor.rowcount:
                    raise InputError(
                        "This installation already has accounts, stations or runs. "
                        "Restore into a new RAINPORTAL_HOME or a new database."
                    )


def _executor() -> MigrationExecutor:
    def settle(action: str, *details: object) -> None:
        # PostgreSQL will not alter a table while checks of its rows are still put off to the commit.
        if action.endswith("apply_success"):
            connection.check_constraints()

    return MigrationExecutor(connection, settle)


def _migrate_to(wanted: set[Migration]) -> None:
    """Bring the empty database to exactly these migrations, back from a later schema if need be."""
    executor = _executor()
    everything = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    steps = {(step.app_label, step.name): step for step, _ in everything}
    applied = set(executor.loader.applied_migrations)
    if unknown_migrations(executor.loader, applied):
        raise _needs_new_database()
    try:
        executor.migrate([], plan=[(steps[key], True) for key in reversed(steps) if key in applied - wanted])
    except IrreversibleError as error:
        raise _needs_new_database() from error
    _executor().migrate([], plan=[(steps[key], False) for key in steps if key in wanted - applied])


def _needs_new_database() -> InputError:
    return InputError(
        "This database is already set up for a later release than the backup's. "
        "Restore into a new RAINPORTAL_HOME or a new database, before any other command."
    )


def _fill(archive: ZipFile, table: Table) -> None:
    with connection.cursor() as cursor, archive.open(member_name(table.name)) as member:
        statement = f"COPY {copy_target(table.name, table.columns)} FROM STDIN"
        with connection.wrap_database_errors, cursor.copy(statement) as copy:
            while chunk := member.read(_CHUNK_BYTES):
                copy.write(chunk)
        for column, last in table.counters.items():
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence(%s, %s), %s)",
                [connection.ops.quote_name(table.name), column, last],
            )
