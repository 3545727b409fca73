from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext

from analysis.messages import Text
from rainportal.cli import base, terminal
from rainportal.gauges.editing import undoing
from rainportal.gauges.models import Change
from rainportal.studies.upload import file_import

LISTED = 30


class Command(base.RainportalCommand):
    help = "Take back an import or a correction. With no number, list the latest changes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", nargs="?", type=int, metavar="CHANGE")
        parser.add_argument("--reason", default="", help="Kept in the stations' history.")
        parser.add_argument("--dry-run", action="store_true", help="Say what would go, and change nothing.")

    def handle(self, *args: Any, reason: str, **options: Any) -> None:
        if options["id"] is None:
            rows = [
                _row(change)
                for change in Change.objects.select_related("source").defer("source__packed")[:LISTED]
            ]
            self.stdout.write(terminal.table(["change", "action", "made", "by", "file", "reason"], rows))
            return
        change = undoing.find(options["id"])
        if options["dry_run"]:
            for text in undoing.preview(change) or [Text("Nothing would change.")]:
                self.stdout.write(terminal.printable(text.render(gettext)))
            return
        undone = undoing.undo(change, base.author(), reason)
        for text in undone.texts:
            self.tell(text.render(gettext))
        self.stdout.write(gettext("Undone, as change %(id)d.") % {"id": undone.pk})
        file_import.queue_checks(list(change.stations.all()), base.author())


def _row(change: Change) -> list[object]:
    when = f"{timezone.localtime(change.made_at):%Y-%m-%d %H:%M}"
    return [change.pk, change.action, when, change.author, change.source or "", change.reason]
