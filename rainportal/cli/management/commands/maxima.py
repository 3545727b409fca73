from argparse import ArgumentParser
from typing import Any

from django.db import transaction
from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base, terminal
from rainportal.gauges import stations
from rainportal.gauges.editing import maxima
from rainportal.gauges.models import Station
from rainportal.gauges.storage import assumed_steps
from rainportal.studies.upload import file_import


class Command(base.RainportalCommand):
    help = "List the imported maxima that count as sliding though nobody said so, or say how they were taken."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("codes", nargs="*", metavar="CODE")
        parser.add_argument(
            "--steps",
            choices=maxima.STEP_RULES,
            help="As JMA took them at an AMeDAS station or at an observatory, or by a sliding window after all.",
        )
        parser.add_argument("--reason", default="", help="Kept in the stations' history.")

    def handle(self, *args: Any, codes: list[str], steps: str | None, reason: str, **options: Any) -> None:
        named = [stations.find(code) for code in codes]
        if steps is None:
            listed = named or Station.objects.exclude(maxima=None)
            notices = [
                n for one in listed for n in assumed_steps.notices(one.code, maxima.of_assumed_step(one))
            ]
            for notice in notices:
                self.stdout.write(terminal.printable(notice.text.render(gettext)))
            if not notices:
                self.tell(gettext("No imported maxima are in doubt about their step."))
            return
        if not named:
            raise InputError("Name the stations whose maxima were taken in this way.")
        with transaction.atomic():
            changes = [maxima.state_steps(station, steps, base.author(), reason) for station in named]
        file_import.queue_checks(named, base.author())
        for change in changes:
            self.stdout.write(gettext("Stored as change %(id)d.") % {"id": change.pk})
