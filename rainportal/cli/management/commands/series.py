from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from rainportal.cli import base
from rainportal.gauges import exports, stations
from rainportal.runs.recalculation import basins
from rainportal.runs.worker import waiting
from rainportal.studies.shared.series_export import series_file


class Command(base.RainportalCommand):
    help = "Print a station's record as time,mm. A stamp marks the end of its step, and a missing value is empty."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE")
        parser.add_argument(
            "--step", type=int, metavar="MINUTES", help="By default, the finest that was measured."
        )
        parser.add_argument("--years", metavar="FIRST-LAST")
        parser.add_argument("--format", choices=exports.FORMATS, default="csv")
        parser.add_argument("-o", "--output", type=Path, metavar="FILE")

    def handle(self, *args: Any, code: str, output: Path | None, **options: Any) -> None:
        base.require_file_if_binary(options["format"], output)
        station = stations.find(code)
        list(waiting.as_finished(basins.outstanding([station])))
        basins.require_derived([station])
        file = series_file(station, {name: options[name] for name in ("step", "years", "format")})
        self.warn(file.notices)
        self.deliver(file.chunks, output, file.name if options["format"] == "swmm" else None)
