from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base, terminal


class Command(base.RainportalCommand):
    help = "List the climate scenarios. With --set, add one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        base.add_set_option(
            parser,
            "name, source, baseline_end and durations; and factors, or else warming_c and rates_percent.",
        )
        parser.add_argument("--withdraw", metavar="NAME", help="Take a scenario off the forms.")
        base.add_json_option(parser)

    def handle(self, *args: Any, withdraw: str | None, **options: Any) -> None:
        from rainportal.runs.output.scenario_section import factors_text
        from rainportal.studies.shared import scenarios

        if withdraw and options["set"]:
            raise InputError("Give --withdraw by itself.")
        name = withdraw
        if withdraw:
            scenarios.withdraw(withdraw, base.author())
        elif options["set"]:
            name = scenarios.add(base.named_values(options["set"]), base.author()).name
        listed = [scenarios.described(name)] if name else scenarios.listing()
        if options["json"]:
            for one in listed:
                self.print_json(one)
            return
        rows = [
            [
                one["name"],
                "preset" if one["preset"] else "withdrawn" if one["withdrawn"] else "own",
                factors_text(one["durations_min"], one["factors"]),
                one["baseline_end"],
                gettext(one["source"]) if one["preset"] else one["source"],
            ]
            for one in listed
        ]
        self.stdout.write(terminal.table(["name", "status", "factors", "baseline_end", "source"], rows))
