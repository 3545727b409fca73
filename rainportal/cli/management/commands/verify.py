from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext

from rainportal.cli import base, terminal
from rainportal.runs import verification

SHOWN_DIFFERENCES = 5


class Command(base.RainportalCommand):
    help = "Recompute a run, and the fits under it, from the inputs that they read. Exits 0 where all agree."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", type=int, metavar="ID")

    def handle(self, *args: Any, **options: Any) -> None:
        verdicts = verification.verify(base.find_run(options["id"]))
        for verdict in verdicts:
            run, differences = verdict.run, verdict.differences
            same = f"the same, within a relative tolerance of {verification.RELATIVE_TOLERANCE:g}"
            self.stdout.write(
                f"{terminal.title(run)}: {f'{len(differences)} differences' if differences else same}."
            )
            for difference in differences[:SHOWN_DIFFERENCES]:
                self.stdout.write(f"  {difference.render(gettext)}")
            if verdict.method_changed:
                self.stdout.write(
                    f"  The method has changed since: it was version {run.method_version}"
                    f" (rainportal {run.software_version}), and is now version {verdict.version_now}."
                )
        if any(verdict.differences for verdict in verdicts):
            raise CommandError(f"Run {options['id']} does not come out as it was stored.")
