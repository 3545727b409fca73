from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from rainportal.cli import base
from rainportal.studies.shared import sample_network


class Command(base.RainportalCommand):
    help = "Load the synthetic sample network, or remove it with its observations and runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["load", "remove"])

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        if action == "load":
            line = gettext("The group {group} holds {count} synthetic stations.")
            self.stdout.write(
                line.format(group=sample_network.GROUP, count=len(sample_network.load(base.author())))
            )
        else:
            self.stdout.write(
                gettext("Synthetic stations removed: {count}.").format(count=sample_network.remove())
            )
