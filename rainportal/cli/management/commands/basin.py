from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

from rainportal.cli import base, terminal
from rainportal.runs.models import Run
from rainportal.runs.output import serializers
from rainportal.runs.parameters import parse
from rainportal.runs.worker import waiting
from rainportal.studies.basin_rain import defining


class Command(base.RainportalCommand):
    help = "Make or change a basin, and derive its rain. A sub-basin becomes the station CODE.NAME."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument(
            "file",
            nargs="?",
            type=Path,
            metavar="FILE",
            help="GeoJSON or a zipped shapefile. Without it, a basin keeps its outline.",
        )
        parser.add_argument("--group", metavar="NAME", help="Its gauges. By default, those within 50 km.")
        base.add_set_option(parser, f"Options: {', '.join(defining.BasinOptions.model_fields)}.")
        base.add_json_option(parser)

    def handle(self, *args: Any, code: str, file: Path | None, group: str | None, **options: Any) -> None:
        given = defining.stored_options(code) | base.named_values(options["set"])
        chosen = parse(defining.BasinOptions, given if group is None else given | {"group": group})
        queued = defining.define(
            code, (file.name, base.read_bytes(file)) if file else None, chosen, base.author()
        )
        progress = terminal.Progress(1)
        (run,) = waiting.as_finished([queued], progress.show)
        progress.clear()
        if run.status != Run.Status.DONE:
            raise CommandError(terminal.failure(run))
        if options["json"]:
            self.print_json(serializers.in_full(run))
        else:
            self.stdout.write("\n".join(terminal.run_text(run)))
        self.warn(run.notices)
