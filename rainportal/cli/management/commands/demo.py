from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext, ngettext

from analysis.atlas.fitting import FEWEST_STATIONS
from rainportal.cli import base, terminal
from rainportal.cli.management.commands import up
from rainportal.gauges import stations
from rainportal.gauges.models import Station
from rainportal.runs import queue
from rainportal.runs.models import Run
from rainportal.runs.parameters import parse
from rainportal.runs.worker import waiting
from rainportal.studies.atlas.stored import current_atlas
from rainportal.studies.basin_rain import sample
from rainportal.studies.shared import sample_network
from rainportal.studies.upload import file_import

LINKED_STATIONS = 3


class Command(up.Command):
    help = "`up`, with the files imported and analysed; with no file, a synthetic network in an empty installation."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
        base.add_set_option(parser, "Import options, as for `rainportal import`.")
        super().add_arguments(parser)

    def ready(self, url: str, **options: Any) -> None:
        loaded = self._load(
            options["files"], parse(file_import.ImportOptions, base.named_values(options["set"]))
        )
        new = [station for station, changed in loaded.items() if changed or not _analysed(station)]
        file_import.queue_checks(new, base.author())
        runs = file_import.queue_first_analysis(new, base.author())
        runs += _queue_atlas(list(loaded), bool(new))
        runs += sample.load(base.author()) if any(station.synthetic for station in loaded) else []
        if new:
            line = ngettext("Analysing {count} station.", "Analysing {count} stations.", len(new))
            self.tell(line.format(count=len(new)))
        progress = terminal.Progress(len(runs))
        for run in waiting.as_finished(runs, progress.show):
            progress.clear()
            if run.cause:
                self.tell(terminal.failure(run))
        if current_atlas():
            address = url + reverse("current-atlas").lstrip("/")
            self.stdout.write(gettext("The atlas: {address}").format(address=address))
        for station in [*list(loaded)[:LINKED_STATIONS], *Station.objects.filter(code=sample.CODE)]:
            self.stdout.write(f"{station}: {url}{reverse('station', args=[station.code]).lstrip('/')}")

    def _load(self, files: list[Path], options: file_import.ImportOptions) -> dict[Station, bool]:
        """The stations to show, and whether the data of each has just changed."""
        if not files:
            if stations.with_data().filter(synthetic=False).exists():
                return {}
            self.tell(gettext("The sample network is synthetic. `rainportal sample remove` takes it away."))
            return {station: False for station in sample_network.load(base.author()) if not station.is_basin}
        loaded: dict[Station, bool] = {}
        for path in files:
            self.tell(gettext("Importing {file}.").format(file=path.name))
            stored = file_import.import_file(path.name, base.read_bytes(path), options, base.author())
            self.warn({n.message: n for item in stored.items for n in item.notices}.values(), path.name)
            for station in stored.stations:
                loaded[station] = loaded.get(station, False) or stored.change is not None
        return loaded


def _queue_atlas(loaded: list[Station], changed: bool) -> list[Run]:
    """Of the whole network, real or synthetic as the loaded stations are, if it is large enough."""
    if not loaded or (current_atlas() and not changed):
        return []
    placed = list(stations.with_data().filter(synthetic=loaded[0].synthetic).exclude(lat=None))
    return queue.submit("atlas", placed, {}, base.author()) if len(placed) >= FEWEST_STATIONS else []


def _analysed(station: Station) -> bool:
    return Run.objects.of(station).filter(kind="frequency").exclude(status=Run.Status.CANCELLED).exists()
