from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from analysis.messages import InputError
from rainportal.cli import base
from rainportal.runs.models import Batch
from rainportal.runs.official import agreement
from rainportal.runs.output import batch_table, exports


class Command(base.RainportalCommand):
    help = "Write a run's result to a file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("id", nargs="?", type=int, metavar="ID")
        which.add_argument("--batch", type=int, metavar="ID", help="All of a batch's runs, as one table.")
        parser.add_argument(
            "--format", default="csv", help="csv, xlsx, json, report, or for a storm swmm or dss."
        )
        parser.add_argument("--table", metavar="NAME", help="Which of the result's tables a CSV file holds.")
        parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="By default, standard output.")

    def handle(self, *args: Any, output: Path | None, **options: Any) -> None:
        file_format = options["format"]
        base.require_file_if_binary(file_format, output)
        if options["batch"] is not None:
            batch = Batch.objects.filter(pk=options["batch"]).first()
            if batch is None:
                raise InputError("There is no batch {id}.", id=options["batch"])
            self.deliver(batch_table.export(batch, file_format, options["table"]).chunks, output)
            self.warn(batch_table.notices(batch))
            return
        run = base.find_run(options["id"])
        file = exports.export(run, file_format, options["table"])
        self.deliver(file.chunks, output, file.name if file_format == "swmm" else None)
        self.warn(agreement.notices_today(run))
