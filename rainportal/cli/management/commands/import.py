from argparse import ArgumentParser
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.db import transaction
from django.utils.translation import gettext

from analysis.messages import InputError, Text
from rainportal.cli import base
from rainportal.cli.terminal import printable, warning
from rainportal.formats.shared_options import require_a_use
from rainportal.gauges.imports.importing import Stored
from rainportal.gauges.imports.reports import Imported
from rainportal.gauges.models import Station, StoredSeries
from rainportal.runs.parameters import parse
from rainportal.studies.upload import file_import


class Command(base.RainportalCommand):
    help = "Read rain files, creating stations as needed. Each file is stored whole or not at all."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--station", metavar="CODE", help="The station that the files belong to.")
        base.add_set_option(parser, f"Options: {', '.join(file_import.ImportOptions.model_fields)}.")
        parser.add_argument(
            "--dry-run", action="store_true", help="Say what would be stored, and store nothing."
        )
        parser.add_argument("--preset", metavar="NAME", help="Start from options saved on the upload page.")
        base.add_json_option(parser)

    def handle(self, *args: Any, files: list[Path], dry_run: bool, **options: Any) -> None:
        given = base.named_values(options["set"]) | (
            {"station": options["station"]} if options["station"] else {}
        )
        preset = options["preset"]
        saved = file_import.preset_options(preset) if preset else {}
        reading, refusals = parse(file_import.ImportOptions, saved | given), []
        for notice in file_import.preset_notices(preset, reading) if preset else ():
            self.tell(warning(notice.text))
        if shared := len(files) > 1 or bool(preset):
            contents = ((path.name, base.read_bytes(path)) for path in files)
            require_a_use(contents, file_import.for_reading(reading), given)
        changed: dict[int, Station] = {}
        with transaction.atomic() if dry_run else nullcontext():
            for path in files:
                try:
                    stored = file_import.import_file(
                        path.name, base.read_bytes(path), reading, base.author(), shared
                    )
                except InputError as error:
                    refusals.append(error.text.render(gettext))
                    continue
                self._report(stored, options["json"], dry_run)
                changed |= {station.pk: station for station in stored.stations if stored.change}
            if dry_run:
                transaction.set_rollback(True)
        if not dry_run:
            file_import.queue_checks(list(changed.values()), base.author())
            if len(files) > 1 and not options["json"]:
                self._summarise(changed.values())
        if refusals:
            raise CommandError("\n".join(refusals))

    def _report(self, stored: Stored, as_json: bool, dry_run: bool) -> None:
        for item in stored.items:
            if as_json:
                self.print_json(item.to_json())
            else:
                self.stdout.write(printable(_line(item, dry_run)))
        warnings = (warning(notice.text, item.file) for item in stored.items for notice in item.notices)
        for line in dict.fromkeys(warnings):
            self.tell(line)
        if stored.change and not dry_run and not as_json:
            self.tell(gettext("Stored as change %(id)d.") % {"id": stored.change.pk})

    def _summarise(self, stations: Iterable[Station]) -> None:
        for series in StoredSeries.objects.filter(station__in=stations).exclude(start=None):
            total_mm = sum(series.blocks.filter(current=True).values_list("total_mm", flat=True))
            line = gettext("{series} now runs from {first} to {last}: {total:,.1f} mm, {missing:,} missing.")
            span = {"first": series.first, "last": series.last}
            self.stdout.write(
                line.format(series=series, total=total_mm, missing=series.missing_steps, **span)
            )


def _line(item: Imported, dry_run: bool) -> str:
    held = [
        Text("{station} (new)", station=item.station) if item.new_station else item.station,
        Text("every {step} min", step=item.step_min)
        if item.step_min
        else Text("{duration}-minute annual maxima", duration=item.duration_min),
        Text("{first} to {last}", first=item.first, last=item.last),
        *([] if item.total_mm is None else [Text("{total:,.1f} mm", total=item.total_mm)]),
        Text("{missing:,} missing", missing=item.missing),
    ]
    return Text(
        "{file}: {held}; would add {added:,} and change {changed:,}."
        if dry_run
        else "{file}: {held}; added {added:,}, changed {changed:,}.",
        file=item.file,
        held=held,
        added=item.added,
        changed=item.changed,
    ).render(gettext)
