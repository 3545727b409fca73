from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base
from rainportal.gauges import layers
from rainportal.gauges.models import MapLayer


class Command(base.RainportalCommand):
    help = (
        "Draw boundaries or rivers on every map, from GeoJSON or a zipped shapefile. With no name, list them."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", nargs="?", metavar="NAME", help="A layer of this name is replaced.")
        what = parser.add_mutually_exclusive_group()
        what.add_argument("file", nargs="?", type=Path, metavar="FILE")
        what.add_argument("--remove", action="store_true")
        parser.add_argument("--role", choices=MapLayer.Role.values, default=MapLayer.Role.BOUNDARY)
        parser.add_argument("--crs", help="For a file that states no coordinate system, such as EPSG:6677.")
        parser.add_argument("--credit", default="", help="Whose data it is. Every map shows this.")
        parser.add_argument("--private", action="store_true", help="Keep it off the published atlas.")

    def handle(self, *args: Any, name: str | None, file: Path | None, **options: Any) -> None:
        if name and file:
            lines = layers.lines_of_file(file.name, base.read_bytes(file), options["crs"])
            layers.store(name, lines, options["role"], options["credit"], public=not options["private"])
        elif name and options["remove"]:
            if not MapLayer.objects.filter(name=name).delete()[0]:
                raise InputError("There is no layer called “{name}”.", name=name)
        elif name or options["remove"]:
            raise InputError("Give a layer's name, and then its file or --remove.")
        for layer in MapLayer.objects.defer("lines"):
            self.stdout.write(f"{layer.name}: {layer.get_role_display()}")
        if not MapLayer.objects.exists():
            self.stdout.write(gettext("There are no map layers."))
