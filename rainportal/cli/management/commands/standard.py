from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from rainportal.cli import base, terminal
from rainportal.runs.parameters import as_text
from rainportal.studies.shared import standard


class Command(base.RainportalCommand):
    help = "Print or change the agency's standard: the choices that a request takes where it omits them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        base.add_set_option(parser, f"Choices to change: {', '.join(standard.StandardChoices.model_fields)}.")
        base.add_json_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["set"]:
            standard.change(base.named_values(options["set"]), base.author())
        if options["json"]:
            self.print_json(standard.described())
            return
        rows = [[name, as_text(value)] for name, value in standard.choices()]
        self.stdout.write(terminal.table(["choice", "value"], rows))
        if not standard.is_chosen():
            self.tell(gettext("No standard has been chosen yet, so the first release's defaults apply."))
