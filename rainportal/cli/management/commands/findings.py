from argparse import ArgumentParser
from typing import Any

from analysis.messages import InputError
from rainportal.cli import base, terminal
from rainportal.gauges import serializers, stations
from rainportal.gauges.editing import decisions
from rainportal.gauges.models import Finding
from rainportal.gauges.storage import joined
from rainportal.studies.upload import file_import

COLUMNS = ["id", "station", "check", "first", "last", "status", "message"]


class Command(base.RainportalCommand):
    help = "List what the quality checks found, or decide on one finding."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--station", metavar="CODE", help="Only its findings and its predecessors'.")
        parser.add_argument("--status", choices=[*Finding.Status.values, "all"], default="open")
        decision = parser.add_mutually_exclusive_group()
        decision.add_argument("--accept", type=int, metavar="ID", help="The values are right.")
        decision.add_argument("--reject", type=int, metavar="ID", help="The values count as missing.")
        decision.add_argument("--reopen", type=int, metavar="ID", help="Take the decision back.")
        parser.add_argument("--reason", default="", help="Required with a decision.")
        base.add_json_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        rows = Finding.objects.select_related("station")
        if name := next((name for name in decisions.BY_NAME if options[name] is not None), None):
            rows = rows.filter(pk=options[name])
            if (finding := rows.first()) is None:
                raise InputError("There is no finding {id}.", id=options[name])
            decisions.BY_NAME[name](finding, base.author(), options["reason"])
            if name != "accept":
                file_import.queue_checks([finding.station], base.author())
        elif options["status"] != "all":
            rows = rows.filter(status=options["status"])
        if options["station"] and not name:
            rows = rows.filter(station__in=joined.lineage(stations.find(options["station"])))
        described = [serializers.describe_finding(finding) for finding in rows]
        if options["json"]:
            for row in described:
                self.print_json(row)
        else:
            self.stdout.write(terminal.table(COLUMNS, [[row[name] for name in COLUMNS] for row in described]))
