from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base
from rainportal.runs.retention import policy, pruning


class Command(base.RainportalCommand):
    help = "Remove what the retention policy no longer keeps, or say what that would be."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--dry-run", action="store_true", help="Say what would go, and change nothing.")
        base.add_set_option(parser, "With --dry-run: choices to try in place of the policy's.")
        base.add_json_option(parser)

    def handle(self, *args: Any, dry_run: bool, **options: Any) -> None:
        if dry_run:
            report = pruning.preview(policy.tried(base.named_values(options["set"])))
        elif options["set"]:
            raise InputError("--set is only for --dry-run. Change the policy with `rainportal retention`.")
        else:
            report = pruning.carry_on(pruning.start(base.author()))
        if options["json"]:
            self.print_json(report.to_json())
        else:
            self.stdout.write(gettext("What would go") if dry_run else gettext("What went"))
            for text in report.removed.texts:
                self.stdout.write(f"  {text.render(gettext)}")
        if report.removed.faults:
            raise InputError("A fault stopped a part of the pruning.")
