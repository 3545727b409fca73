import sys
from argparse import ArgumentParser
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext

from rainportal.cli import base, terminal
from rainportal.gauges import stations
from rainportal.runs import kinds
from rainportal.runs.models import Run
from rainportal.runs.output import conditions, serializers


class Command(base.RainportalCommand):
    help = "List runs, newest first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--station", metavar="CODE")
        parser.add_argument("--kind", choices=kinds.names(), metavar="KIND")
        parser.add_argument("--status", choices=Run.Status.values)
        parser.add_argument("--limit", type=int, metavar="N", help="Only the newest N.")
        base.add_json_option(parser)

    def handle(self, *args: Any, station: str | None, limit: int | None, **options: Any) -> None:
        runs = Run.objects.listed().filter(
            **{name: options[name] for name in ("kind", "status") if options[name]}
        )
        if station:
            runs = runs.of(stations.find(station))
        if options["json"]:
            runs = runs.defer(None).defer("inputs", "traceback")
        if limit is not None:
            runs = runs[: min(max(limit, 0), sys.maxsize)]
        if options["json"]:
            for run in runs.iterator(chunk_size=100):
                self.print_json(serializers.in_full(run))
        elif rows := [_row(run) for run in runs]:
            self.stdout.write(
                terminal.table(["id", "kind", "stations", "status", "requested", "by", "conditions"], rows)
            )
        else:
            self.tell(gettext("There are no such runs. `rainportal run KIND` starts one."))


def _row(run: Run) -> list[object]:
    codes = [station.code for station in run.stations]
    where = ", ".join(codes) if len(codes) <= 3 else gettext("%(number)s stations") % {"number": len(codes)}
    when = f"{timezone.localtime(run.created_at):%Y-%m-%d %H:%M}"
    return [run.pk, run.kind, where, run.status, when, run.requested_by, conditions.gist(run)]
