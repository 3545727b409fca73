"""`rainportal backup FILE`."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from rainportal.backup.writing import write_backup
from rainportal.cli.base import RainportalCommand


class Command(RainportalCommand):
    help = "Write the whole installation to one file. The server may keep running."
    # The backup taken before an upgrade must be of the database as it is.
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path, help="Replaced, if it exists, once the backup is complete.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        manifest = write_backup(file)
        size_mb = file.stat().st_size / 1e6
        self.stdout.write(f"Backed up {manifest.rows:,} rows to {file} ({size_mb:,.1f} MB).")
