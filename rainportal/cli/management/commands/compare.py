from argparse import ArgumentParser
from dataclasses import asdict
from typing import Any

from analysis.messages import InputError
from rainportal.cli import base, terminal
from rainportal.gauges import stations
from rainportal.runs.fits import comparison
from rainportal.web import comparison_page


class Command(base.RainportalCommand):
    help = "Say how two fits of one station differ, and why."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("ids", nargs=2, type=int, metavar="ID")
        parser.add_argument("--station", metavar="CODE", help="Required where the runs fitted several.")
        base.add_json_option(parser)

    def handle(self, *args: Any, ids: list[int], **options: Any) -> None:
        one, other = map(base.find_run, ids)
        shared = (
            [stations.find(options["station"])]
            if options["station"]
            else list({*one.stations} & {*other.stations})
        )
        if len(shared) != 1:
            raise InputError("The runs do not share just one station. Name it with --station.")
        found = comparison.compare(shared[0], one, other)
        summary = list(comparison_page.summary(found))
        if options["json"]:
            lists = {name: [asdict(row) for row in getattr(found, name)] for name in ("depths", "parameters")}
            changes = sorted(found.data.changes.values_list("pk", flat=True))
            runs = {"station": shared[0].code, "before": found.before.pk, "after": found.after.pk}
            self.print_json(runs | {"summary": summary, **lists, "changes": changes})
            return
        self.stdout.write("\n".join(map(terminal.printable, summary)))
        for section in comparison_page.sections(found):
            header = [str(column.label) for column in section.columns]
            self.stdout.write(f"\n{section.title}\n{section.note}".rstrip())
            self.stdout.write(terminal.table(header, section.cells))
