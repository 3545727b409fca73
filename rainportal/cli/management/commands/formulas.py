from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError, Notice
from rainportal.cli import base, terminal


class Command(base.RainportalCommand):
    help = "List the intensity formulas in force. With a table or --set, enter new ones."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="A table of formulas.")
        base.add_set_option(
            parser,
            "zone, in_force_from and source; and return_period, form, a, b, n, from_min and to_min, or else "
            "revision=RUN. They fill in what a table lacks.",
        )
        parser.add_argument("--withdraw", type=int, metavar="ID", help="Withdraw an edition.")
        parser.add_argument("--all", action="store_true", help="Also list replaced and withdrawn editions.")
        base.add_json_option(parser)

    def handle(self, *args: Any, file: Path | None, withdraw: int | None, **options: Any) -> None:
        from rainportal.formats.formula_table import table_text
        from rainportal.runs.parameters import parse
        from rainportal.studies.formula_in_force import register
        from rainportal.studies.formula_in_force.entry import NewFormulas

        given = base.named_values(options["set"])
        if path := file or given.pop("table", None):
            given["table"] = table_text(Path(path).name, base.read_bytes(path))
        if withdraw is not None and given:
            raise InputError("Give --withdraw by itself.")
        touched, notices = None, list[Notice]()
        if withdraw is not None:
            edition, notices = register.withdraw(withdraw, base.author())
            touched = [edition]
        elif given:
            touched, notices = register.enter(parse(NewFormulas, given), base.author())
        self.warn(notices)
        listed = register.listing(touched)
        if not (touched or options["all"]):
            listed = [one for one in listed if one["status"] in ("in_force", "coming")]
        if options["json"]:
            for one in listed:
                self.print_json(one)
        elif listed:
            header = [
                "id",
                "zone",
                "status",
                "in_force_from",
                "return_period",
                "formula",
                "minutes",
                "source",
            ]
            self.stdout.write(
                terminal.table(header, [_row(one, f) for one in listed for f in one["formulas"]])
            )
        else:
            self.tell(gettext("No formulas are in force yet."))


def _row(edition: dict[str, Any], formula: dict[str, Any]) -> list[object]:
    return [
        *(edition[name] for name in ("id", "zone", "status", "in_force_from")),
        f"{formula['return_period']:g}",
        formula["expression"],
        f"{formula['from_min']}-{formula['to_min']}",
        edition["source"],
    ]
