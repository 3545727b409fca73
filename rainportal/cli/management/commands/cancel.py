from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext

from analysis.messages import InputError
from rainportal.cli import base
from rainportal.runs import queue
from rainportal.runs.models import Run


class Command(base.RainportalCommand):
    help = "Cancel runs that have not finished."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("ids", nargs="+", type=int, metavar="ID")

    def handle(self, *args: Any, ids: list[int], **options: Any) -> None:
        cancelled = queue.cancel(Run.objects.filter(pk__in=[base.find_run(run_id).pk for run_id in ids]))
        if not cancelled:
            raise InputError("Nothing was cancelled: the runs had already finished.")
        self.stdout.write(gettext("Runs cancelled: {count}.").format(count=cancelled))
