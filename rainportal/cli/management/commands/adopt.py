from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base, terminal
from rainportal.gauges import stations
from rainportal.runs.fits import adoption, preview
from rainportal.studies.shared import adopting

COLUMNS = (
    *("station", "kind", "before_run", "run", "duration_min", "return_period"),
    *("before_mm", "depth_mm", "change_percent", "durations_lost", "stale"),
)


class Command(base.RainportalCommand):
    help = (
        "Make runs official for all of their stations, or end that. It prints what changes at each station."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("ids", nargs="*", type=int, metavar="ID", help="Runs.")
        parser.add_argument("--batch", type=int, metavar="ID", help="The fits of a batch.")
        parser.add_argument(
            "--withdraw",
            nargs="+",
            action="extend",
            type=int,
            metavar="ID",
            help="End these runs' adoptions.",
        )
        where = parser.add_mutually_exclusive_group()
        where.add_argument(
            "--station",
            nargs="+",
            action="extend",
            metavar="CODE",
            help="Only for these. With no run or batch, their latest fits.",
        )
        where.add_argument("--group", metavar="NAME", help="The same, for a group's stations.")
        parser.add_argument(
            "--kind", help="Only fits of this kind. For latest fits it is frequency by default."
        )
        parser.add_argument("--note", default="", metavar="TEXT", help="Why. It stays on record.")
        parser.add_argument(
            "--dry-run", action="store_true", help="Print what would change, and change nothing."
        )
        base.add_json_option(parser)

    def handle(self, *args: Any, ids: list[int], note: str, dry_run: bool, **options: Any) -> None:
        chosen = [stations.find(code) for code in options["station"]] if options["station"] else None
        if options["group"]:
            chosen = stations.in_group(options["group"])
        if options["withdraw"]:
            if ids or options["batch"] or options["kind"]:
                raise InputError("--withdraw takes only runs, and the stations to narrow them to.")
            changes = preview.of_withdrawing(adoption.in_force_of(options["withdraw"], chosen))
            if not dry_run:
                adoption.withdraw(options["withdraw"], note, base.author(), chosen)
            said = gettext("Adoptions withdrawn: %(count)d.")
        else:
            proposals = adopting.proposed(ids, options["batch"], chosen, options["kind"])
            changes = preview.of_adopting(proposals)
            if not dry_run:
                adopting.adopt(proposals, note, base.author())
            if codes := adoption.left_out(proposals, chosen, options["batch"]):
                self.tell(gettext("Left out, with no fit to adopt: %(codes)s.") % {"codes": ", ".join(codes)})
            said = gettext("Fits adopted: %(count)d.")
        rows = [change.to_json() for change in changes]
        if options["json"]:
            for row in rows:
                self.print_json(row)
        else:
            self.stdout.write(
                terminal.table(COLUMNS, [[_cell(row[name]) for name in COLUMNS] for row in rows])
            )
        count = sum(not change.unchanged for change in changes)
        self.tell(gettext("Nothing was changed.") if dry_run else said % {"count": count})


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    if isinstance(value, bool):
        return "yes" if value else ""
    return "" if value is None else f"{round(value, 1):g}" if isinstance(value, float) else str(value)
