from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError
from django.utils.translation import gettext

from rainportal.cli import base, terminal
from rainportal.gauges import stations
from rainportal.gauges.models import Station
from rainportal.runs import kinds, queue
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.runs.output import serializers
from rainportal.runs.parameters import FileText, NamedText, marker
from rainportal.runs.worker import waiting


class Command(base.RainportalCommand):
    help = (
        "Queue runs, show their progress and print their results. `rainportal kinds` lists what can be run."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", metavar="KIND")
        where = parser.add_mutually_exclusive_group()
        where.add_argument("--station", nargs="+", action="extend", default=[], metavar="CODE")
        where.add_argument("--group", metavar="NAME")
        where.add_argument("--all", action="store_true", help="Every station that has data.")
        base.add_set_option(parser, "Parameters. Lists are comma-separated.")
        parser.add_argument("--no-wait", action="store_true", help="Queue the runs and return at once.")
        base.add_json_option(parser)

    def handle(self, *args: Any, kind: str, **options: Any) -> None:
        runs = queue.submit(kind, _stations(options), _parameters(kind, options["set"]), base.author())
        if options["no_wait"]:
            for run in runs:
                self._print(run, options["json"])
            return
        progress, unsuccessful = terminal.Progress(len(runs)), []
        try:
            for run in waiting.as_finished(runs, progress.show):
                progress.clear()
                self._print(run, options["json"])
                if run.status != Run.Status.DONE:
                    unsuccessful.append(terminal.failure(run))
        except KeyboardInterrupt:
            cancelled = queue.cancel(Run.objects.filter(pk__in=[run.pk for run in runs]))
            line = gettext("Interrupted. Runs cancelled: {count}.").format(count=cancelled)
            raise CommandError(line, returncode=130) from None
        if len(runs) > 1 and unsuccessful:
            heading = gettext("{count} of {total} runs gave no result.")
            unsuccessful.insert(0, heading.format(count=len(unsuccessful), total=len(runs)))
        if unsuccessful:
            raise CommandError("\n".join(unsuccessful))

    def _print(self, run: Run, as_json: bool) -> None:
        if as_json:
            self.print_json(serializers.in_full(run))
        else:
            self.stdout.write("\n".join(terminal.run_text(run)) + "\n\n")
        self.warn(agreement.notices_today(run), gettext("run {id}").format(id=run.pk))


def _stations(options: dict[str, Any]) -> list[Station]:
    if options["group"]:
        return stations.in_group(options["group"])
    if options["all"]:
        return stations.whole_network()
    return [stations.find(code) for code in options["station"]]


def _parameters(kind: str, pairs: list[str]) -> dict[str, str]:
    model, given = kinds.get(kind).parameters, base.named_values(pairs)
    for name, value in given.items():
        file = name in model.model_fields and marker(model, name, FileText)
        if file and value and not value.lstrip().startswith("{"):
            path = value.removeprefix("@")
            given[name] = NamedText(file.read(value, base.read_bytes(path)), Path(path).name)
    return given
