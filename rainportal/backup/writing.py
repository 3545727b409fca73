"""Writing a backup."""

import fcntl
import hashlib
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from analysis.messages import InputError
from rainportal import __version__
from rainportal.backup.manifest import APPLICATION, FORMAT, MANIFEST_NAME, Manifest, Table, member_name
from rainportal.backup.tables import columns_by_table, copy_target, unknown_migrations, use_portable_text

_DRAFT_PREFIX, _DRAFT_SUFFIX = ".rainportal-backup-", ".partial"


def write_backup(path: Path) -> Manifest:
    """Save one instant of the database. `path` appears whole, for its owner only, or is left as it was."""
    if path.exists() and not path.is_file():
        raise InputError("{file} is not an ordinary file: name the backup file itself.", file=path)
    try:
        _remove_abandoned_drafts(path.parent)
        handle, draft = tempfile.mkstemp(dir=path.parent, prefix=_DRAFT_PREFIX, suffix=_DRAFT_SUFFIX)
        try:
            with os.fdopen(handle, "wb") as file:
                with suppress(OSError):  # Where there are no locks, no draft is taken for abandoned either.
                    fcntl.flock(file, fcntl.LOCK_EX)
                with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=3) as archive:
                    manifest = _write_snapshot(archive)
                file.flush()
                os.fsync(file.fileno())
                Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except OSError as error:
        raise InputError("Cannot write {file}: {reason}.", file=path, reason=error.strerror) from error
    return manifest


def _remove_abandoned_drafts(folder: Path) -> None:
    """A backup that was killed leaves its draft, and no lock on it."""
    for draft in folder.glob(f"{_DRAFT_PREFIX}*{_DRAFT_SUFFIX}"):
        with suppress(OSError), draft.open("r+b") as file:
            found = draft.stat()
            # An empty one may be so new that its writer has not locked it yet.
            if found.st_size or time.time() - found.st_mtime > 60:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                draft.unlink()


def _write_snapshot(archive: ZipFile) -> Manifest:
    with transaction.atomic(durable=True):
        with connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        use_portable_text()
        loader = MigrationLoader(connection)
        migrations = sorted(loader.applied_migrations)
        if not migrations:
            raise InputError(
                "This installation holds nothing to back up. Check RAINPORTAL_HOME or DATABASE_URL."
            )
        if unknown_migrations(loader, migrations):
            raise InputError("A newer rainportal has upgraded this database. Back it up with that release.")
        tables = columns_by_table(loader, migrations)
        with connection.cursor() as cursor:
            # Ordinary writes go on; only a change of schema has to wait for the end.
            cursor.execute(f"LOCK {', '.join(map(connection.ops.quote_name, tables))} IN ACCESS SHARE MODE")
        manifest = Manifest(
            application=APPLICATION,
            format=FORMAT,
            release=__version__,
            created=timezone.now().isoformat(timespec="seconds"),
            migrations=migrations,
            tables=[_write_table(archive, name, columns) for name, columns in tables.items()],
        )
    archive.writestr(MANIFEST_NAME, manifest.model_dump_json(indent=1))
    return manifest


def _write_table(archive: ZipFile, name: str, columns: list[str]) -> Table:
    digest = hashlib.sha256()
    with connection.cursor() as cursor, archive.open(member_name(name), "w", force_zip64=True) as member:
        with (
            connection.wrap_database_errors,
            cursor.copy(f"COPY {copy_target(name, columns)} TO STDOUT") as copy,
        ):
            for row in copy:
                digest.update(row)
                member.write(row)
        rows = cursor.rowcount
    return Table(name=name, columns=columns, rows=rows, sha256=digest.hexdigest(), counters=_counters(name))


def _counters(table: str) -> dict[str, int]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT attname, pg_sequence_last_value(pg_get_serial_sequence(%(table)s, attname)::regclass) "
            "FROM pg_attribute WHERE attrelid = %(table)s::regclass AND attnum > 0 AND NOT attisdropped",
            {"table": connection.ops.quote_name(table)},
        )
        return {column: last for column, last in cursor.fetchall() if last is not None}
