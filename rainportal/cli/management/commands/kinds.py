from argparse import ArgumentParser
from typing import Any, Literal, get_args, get_origin

from django.utils.translation import gettext
from pydantic.fields import FieldInfo

from rainportal.cli import base, terminal
from rainportal.runs import kinds
from rainportal.runs.parameters import alternatives, as_text


class Command(base.RainportalCommand):
    help = "List the kinds of run, or the parameters of one."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", nargs="?", metavar="KIND")

    def handle(self, *args: Any, kind: str | None, **options: Any) -> None:
        if kind is None:
            rows = [[name, gettext(kinds.get(name).summary)] for name in kinds.names()]
            self.stdout.write(terminal.table(["kind", "gives"], rows))
            return
        fields = kinds.get(kind).parameters.model_fields
        rows = [[name, _default(field), _meaning(field)] for name, field in fields.items()]
        self.stdout.write(terminal.table(["parameter", "default", "meaning"], rows))


def _default(field: FieldInfo) -> str:
    return (
        gettext("(needed)") if field.is_required() else as_text(field.get_default(call_default_factory=True))
    )


def _meaning(field: FieldInfo) -> str:
    literals = [plain for plain in alternatives(field.annotation) if get_origin(plain) is Literal]
    choices = ", ".join(str(choice) for plain in literals for choice in get_args(plain))
    words = ": ".join(gettext(text) for text in (field.title, field.description) if text)
    return f"{words} [{choices}]" if choices else words
