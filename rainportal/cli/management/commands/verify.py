from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError, Text
from rainportal.cli import base, terminal
from rainportal.runs.fits import verification

SHOWN_DIFFERENCES = 5


class Command(base.RainportalCommand):
    help = "Recompute a run, and the fits under it, from the inputs that they read. Exits 0 where all agree."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", type=int, metavar="ID")

    def handle(self, *args: Any, **options: Any) -> None:
        verdicts = verification.verify(base.find_run(options["id"]))
        for verdict in verdicts:
            self.stdout.write("\n  ".join(line.render(gettext) for line in _lines(verdict)))
        if any(verdict.differences for verdict in verdicts):
            raise InputError("Run {id} does not come out as it was stored.", id=options["id"])


def _lines(verdict: verification.Recomputation) -> Iterator[Text]:
    run, differences = verdict.run, verdict.differences
    if differences:
        yield Text("{run}: {count} differences.", run=terminal.title(run), count=len(differences))
    else:
        yield Text(
            "{run}: the same, within a relative tolerance of {tolerance:g}.",
            run=terminal.title(run),
            tolerance=verification.RELATIVE_TOLERANCE,
        )
    yield from differences[:SHOWN_DIFFERENCES]
    yield from verdict.version_notes
