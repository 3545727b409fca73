from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from rainportal.cli import base, terminal
from rainportal.runs.parameters import as_text
from rainportal.runs.retention import policy


class Command(base.RainportalCommand):
    help = "Print or change how many days things are kept. 0 keeps them for ever."

    def add_arguments(self, parser: ArgumentParser) -> None:
        base.add_set_option(parser, f"Choices to change: {', '.join(policy.Policy.model_fields)}.")
        base.add_json_option(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        if options["set"]:
            policy.change(base.named_values(options["set"]), base.author())
        if options["json"]:
            self.print_json(policy.current().model_dump())
            return
        rows = [[name, as_text(value)] for name, value in policy.current()]
        self.stdout.write(terminal.table(["choice", "value"], rows))
        if policy.awaits_a_choice():
            self.tell(gettext("Since the upgrade, nothing is pruned until an administrator turns that on."))
