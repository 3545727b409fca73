from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from analysis.messages import InputError
from rainportal.cli import base
from rainportal.gauges import exports, snapshot, stations
from rainportal.runs.parameters import Parameters, parse
from rainportal.studies.fields import Years, within


class Span(Parameters):
    years: Years = None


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
        if options["format"] == "dss" and not output:
            raise InputError("A DSS file is binary. Name it with -o FILE.")
        gauge = snapshot.current(stations.find(code))
        series = within(exports.read(gauge, options["step"]), parse(Span, {"years": options["years"]}).years)
        file = exports.export(gauge, series, options["format"])
        self.warn(file.notices)
        self.deliver(file.chunks, output, file.name if options["format"] == "swmm" else None)
