from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from rainportal.cli import base, terminal
from rainportal.runs.official import agreement
from rainportal.runs.output import serializers


class Command(base.RainportalCommand):
    help = "Print one run: its status, its parameters and its result."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", type=int, metavar="ID")
        base.add_json_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        run = base.find_run(options["id"])
        if options["json"]:
            self.print_json(serializers.in_full(run))
        else:
            self.stdout.write("\n".join(terminal.run_text(run)))
            if run.cause:
                self.stdout.write(run.cause.render(gettext))
            given = [[name, str(value)[:80]] for name, value in run.parameters.items() if value is not None]
            self.stdout.write("\n" + terminal.table(["parameter", "value"], given))
        self.warn(agreement.notices_today(run))
