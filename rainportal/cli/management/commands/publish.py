from argparse import ArgumentParser
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext

from rainportal.cli import base
from rainportal.studies.atlas import publishing


class Command(base.RainportalCommand):
    help = "Open an adopted atlas to the public, or end that. With no ID, say what is published."

    def add_arguments(self, parser: ArgumentParser) -> None:
        what = parser.add_mutually_exclusive_group()
        what.add_argument("id", nargs="?", type=int, metavar="ID")
        what.add_argument("--withdraw", action="store_true", help="Stop publishing.")
        parser.add_argument("--title", help="The heading of the public page.")
        parser.add_argument("--note", default="", help="Text under it, such as the terms of use.")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["withdraw"]:
            publishing.withdraw(base.author())
        elif options["id"] is not None:
            title = options["title"] or gettext("Design rainfall atlas")
            publishing.publish(base.find_run(options["id"]), title, options["note"], base.author())
        if shown := publishing.published():
            line = gettext("Atlas #{id} is published at {address}")
            self.stdout.write(line.format(id=shown.run_id, address=reverse("public-atlas")))
        else:
            self.stdout.write(gettext("No atlas is published."))
