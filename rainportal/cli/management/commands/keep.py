from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base, terminal
from rainportal.runs.models import KeptRun
from rainportal.runs.retention import keeping


class Command(base.RainportalCommand):
    help = "Mark runs that must never be pruned. With no number, list them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("ids", nargs="*", type=int, metavar="ID")
        parser.add_argument("--note", default="", help="What they are kept for.")
        parser.add_argument("--release", action="store_true", help="Take the mark off.")

    def handle(self, *args: Any, ids: list[int], note: str, release: bool, **options: Any) -> None:
        found = {base.find_run(run_id).pk for run_id in ids}
        if not found and (release or note):
            raise InputError("Name the runs by their numbers.")
        if release:
            keeping.release(found)
            self.stdout.write(gettext("No longer kept: %(ids)s.") % {"ids": _listed(found)})
        elif found:
            keeping.keep(found, note, base.author())
            self.stdout.write(gettext("Kept: %(ids)s.") % {"ids": _listed(found)})
        else:
            marks = KeptRun.objects.order_by("run_id").values_list(
                "run", "run__kind", "kept_at", "kept_by", "note"
            )
            rows = [[pk, kind, f"{timezone.localtime(at):%Y-%m-%d}", *rest] for pk, kind, at, *rest in marks]
            self.stdout.write(terminal.table(["run", "kind", "kept", "by", "note"], rows))


def _listed(ids: set[int]) -> str:
    return ", ".join(map(str, sorted(ids)))
