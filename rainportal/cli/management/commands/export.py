from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from rainportal.cli import base
from rainportal.runs.official import agreement
from rainportal.runs.output import exports


class Command(base.RainportalCommand):
    help = "Write a run's result to a file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", type=int, metavar="ID")
        parser.add_argument(
            "--format", default="csv", help="csv, xlsx, json, report, or for a storm swmm or dss."
        )
        parser.add_argument("--table", metavar="NAME", help="Which of the result's tables a CSV file holds.")
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="By default, standard output.")

    def handle(self, *args: Any, output: Path | None, **options: Any) -> None:
        run, file_format = base.find_run(options["id"]), options["format"]
        base.require_file_if_binary(file_format, output)
        file = exports.export(run, file_format, options["table"])
        self.deliver(file.chunks, output, file.name if file_format == "swmm" else None)
        self.warn(agreement.notices_today(run))
