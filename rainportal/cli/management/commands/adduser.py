import getpass
import secrets
import sys
from argparse import ArgumentParser
from typing import Any

from django.db import transaction

from analysis.messages import InputError
from rainportal.access import accounts
from rainportal.cli import base
from rainportal.gauges import stations


class Command(base.RainportalCommand):
    help = "Create an account, or with --update give one another role."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")
        parser.add_argument("--role", choices=accounts.ROLES, help="The default is viewer.")
        parser.add_argument(
            "--group",
            action="append",
            default=[],
            metavar="NAME",
            help="An analyst's station group. May repeat.",
        )
        parser.add_argument("--all-stations", action="store_true", help="For an analyst, in place of groups.")
        parser.add_argument("--email", default="")
        how = parser.add_mutually_exclusive_group()
        how.add_argument(
            "--ask-password",
            action="store_true",
            help="Read the password from the terminal or standard input. Otherwise one is made and printed.",
        )
        how.add_argument("--no-password", action="store_true", help="For a script, which uses only tokens.")
        how.add_argument("--update", action="store_true", help="Replace the role and groups of an account.")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["update"] and not options["role"]:
            raise InputError("--update needs --role.")
        name, role = options["name"], accounts.ROLES[options["role"] or "viewer"]
        groups = [stations.find_group(group) for group in options["group"]]
        accounts.check_role(role, bool(groups), options["all_stations"])
        chosen = options["ask_password"] or options["no_password"] or options["update"]
        made = None if chosen else secrets.token_urlsafe(12)
        password = _asked_password() if options["ask_password"] else made
        with transaction.atomic():
            user = accounts.find(name) if options["update"] else accounts.create(name, password)
            if options["email"]:
                accounts.set_email(user, options["email"])
            accounts.set_role(user, role, groups, all_stations=options["all_stations"])
        self.stdout.write(f"{user.username}: {role.label}")
        if made:
            self.stdout.write(f"Password: {made}")
            self.tell("It is shown only this once.")


def _asked_password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass("Password: ")
    if password != getpass.getpass("Again: "):
        raise InputError("The two passwords differ.")
    return password
