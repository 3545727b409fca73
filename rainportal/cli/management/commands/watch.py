import time
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.db import InterfaceError, OperationalError, connection
from django.utils import timezone

from rainportal.cli import base
from rainportal.cli.schema import ensure_schema
from rainportal.cli.terminal import printable
from rainportal.runs.parameters import parse
from rainportal.studies.upload import file_import
from rainportal.studies.upload.watched_folder import WatchedFolder

POLL_S = 1.0


class Command(base.RainportalCommand):
    help = "Import the files that arrive in a folder, and move each to imported/ or, with the reason, to failed/."
    needs_schema = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path, metavar="FOLDER")
        parser.add_argument("--station", metavar="CODE", help="The station that the files belong to.")
        base.add_set_option(parser, "The options of `import`.")
        parser.add_argument("--preset", metavar="NAME", help="Start from options saved on the upload page.")
        parser.add_argument(
            "--settle",
            type=float,
            default=5,
            metavar="SECONDS",
            help="How long a file must stay unchanged to count as whole (default %(default)s).",
        )
        parser.add_argument("--once", action="store_true", help="Import what is there now, and stop.")

    def handle(self, *args: Any, folder: Path, settle: float, once: bool, **options: Any) -> None:
        if not 0 <= settle <= 86_400:
            raise CommandError("--settle must be from 0 to 86400 seconds.")
        given = base.named_values(options["set"]) | (
            {"station": options["station"]} if options["station"] else {}
        )
        watched = WatchedFolder(folder, settle, self._log)

        def sweep() -> int:
            # Read each time, so that a preset can be mended while the watcher runs.
            saved = file_import.preset_options(options["preset"]) if options["preset"] else {}
            reading = parse(file_import.ImportOptions, saved | given)
            notices = file_import.preset_notices(options["preset"], reading) if options["preset"] else []
            return watched.sweep(reading, notices)

        with watched.claim():
            if not once:
                self._log(f"Watching {watched.path}")
                self._keep_going(sweep)
            ensure_schema()
            try:
                if sweep():
                    time.sleep(settle)
                    sweep()
            except OSError as error:
                raise CommandError(f"{error.filename}: {error.strerror}.") from None

    def _keep_going(self, sweep: Callable[[], int]) -> None:
        migrated, trouble = False, ""
        while True:
            try:
                if not migrated:
                    ensure_schema()
                    migrated = True
                sweep()
                trouble = ""
            except (OperationalError, InterfaceError, OSError) as error:
                connection.close()
                if (cause := str(error).strip().partition("\n")[0]) != trouble:
                    self._log(f"The files will wait until this is mended: {cause}")
                trouble = cause
            time.sleep(POLL_S)

    def _log(self, line: str) -> None:
        self.tell(printable(f"{timezone.localtime():%Y-%m-%d %H:%M:%S} {line}"))
