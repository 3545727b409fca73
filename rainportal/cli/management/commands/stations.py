from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base, terminal
from rainportal.gauges import serializers, stations
from rainportal.gauges.models import Station


class Command(base.RainportalCommand):
    help = "List the stations. With a table (code, name, lat, lon, ...), create or update them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, metavar="FILE")
        base.add_set_option(parser, "Which of the table's columns is which, such as code=amdno name=kjName.")
        base.add_json_option(parser)

    def handle(self, *args: Any, file: Path | None, **options: Any) -> None:
        listed = Station.objects.all()
        if file:
            from rainportal.formats.station_list import read_station_list

            table = read_station_list(file.name, base.read_bytes(file), base.named_values(options["set"]))
            outcome = stations.apply_table(file.name, table.rows)
            for notice in table.notices:
                self.tell(terminal.warning(notice.text, file.name))
            line = gettext("Stations created: {created}. Updated: {updated}.")
            self.tell(line.format(created=outcome.created, updated=outcome.updated))
            listed = listed.filter(pk__in=[station.pk for station in outcome.stations])
        elif options["set"]:
            raise InputError(
                "--set names the columns of a table of stations. Give the table's file before it."
            )
        described = serializers.describe(listed)
        if options["json"]:
            for station in described:
                self.print_json(station)
        elif described:
            header = ["code", "name", "lat", "lon", "groups", "series"]
            self.stdout.write(terminal.table(header, [_row(station) for station in described]))
        else:
            self.tell(gettext("There are no stations yet. `rainportal import FILE` makes them."))


def _row(station: dict[str, Any]) -> list[str]:
    return [
        station["code"],
        station["name"],
        *("" if station[name] is None else f"{station[name]:.4f}" for name in ("lat", "lon")),
        ", ".join(station["groups"]),
        "; ".join(gettext("{step_min} min {first:.10} to {last:.10}").format(**s) for s in station["series"]),
    ]
