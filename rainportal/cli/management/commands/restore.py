"""`rainportal restore FILE`."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import connection, transaction

from rainportal.backup.restoring import restore_backup
from rainportal.cli.base import RainportalCommand
from rainportal.cli.schema import MIGRATION_LOCK


class Command(RainportalCommand):
    help = "Load a backup into an installation that has no accounts, stations or runs."
    # The schema comes from the backup.
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="A file that `rainportal backup` wrote.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [MIGRATION_LOCK])
            manifest = restore_backup(file)
        self.stdout.write(f"Restored {manifest.rows:,} rows from the backup of {manifest.created}.")
