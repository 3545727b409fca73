from argparse import ArgumentParser
from typing import Any

from rainportal.cli import base
from rainportal.studies import sample


class Command(base.RainportalCommand):
    help = "Load the synthetic sample network, or remove it with its observations and runs."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", choices=["load", "remove"])

    def handle(self, *args: Any, action: str, **options: Any) -> None:
        if action == "load":
            self.stdout.write(
                f"The group {sample.GROUP} holds {len(sample.load(base.author()))} synthetic stations."
            )
        else:
            self.stdout.write(f"Synthetic stations removed: {sample.remove()}.")
