from argparse import ArgumentParser
from typing import Any

from analysis.messages import InputError
from rainportal.access import accounts, tokens
from rainportal.access.models import Token
from rainportal.cli import base


class Command(base.RainportalCommand):
    help = "Make, list and revoke the tokens with which scripts use the API."

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action", required=True)
        make = actions.add_parser("make", help="Print a new token, which acts as the account.")
        make.add_argument("account")
        make.add_argument("--name", default="script", help="What will use it.")
        make.add_argument(
            "--days", type=int, help="When it expires. By default it lasts until it is revoked."
        )
        make.add_argument("--read-only", action="store_true")
        listing = actions.add_parser("list", help="List the tokens of one account, or of all.")
        listing.add_argument("account", nargs="?")
        base.add_json_option(listing)
        actions.add_parser("revoke", help="End a token at once.").add_argument("id", type=int)

    def handle(self, *args: Any, **options: Any) -> None:
        {"make": self._make, "list": self._list, "revoke": self._revoke}[options["action"]](options)

    def _make(self, options: dict[str, Any]) -> None:
        user = accounts.find(options["account"])
        token, secret = tokens.make(
            user, options["name"], read_only=options["read_only"], days=options["days"]
        )
        self.stdout.write(secret)
        self.tell(f"That is token {token.pk}. It is shown only this once.")

    def _list(self, options: dict[str, Any]) -> None:
        found = Token.objects.select_related("user").order_by("id")
        for token in found.filter(user=accounts.find(options["account"])) if options["account"] else found:
            times = {
                name: getattr(token, name) for name in ("created_at", "used_at", "expires_at", "revoked_at")
            }
            row = {"id": token.pk, "account": token.user.username, "name": token.name}
            row |= {"read_only": token.read_only, "live": token.live}
            row |= {name: time and time.isoformat(timespec="seconds") for name, time in times.items()}
            if options["json"]:
                self.print_json(row)
            else:
                state = "live" if token.live else "revoked" if token.revoked_at else "expired"
                state += ", read only" if token.read_only else ""
                used = row["used_at"] or "never"
                self.stdout.write(f"{token.pk}  {row['account']}  {token.name}  ({state}; last used {used})")

    def _revoke(self, options: dict[str, Any]) -> None:
        found = Token.objects.filter(pk=options["id"])
        if not found.exists():
            raise InputError("There is no token {id}.", id=options["id"])
        tokens.revoke(found)
        self.stdout.write(f"Token {options['id']} is revoked.")
