"""What the commands share: their errors, their options and their output."""

import codecs
import getpass
import json
import os
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError
from django.utils import translation
from django.utils.translation import gettext

from analysis.messages import InputError, Notice, Text
from rainportal.cli import terminal
from rainportal.cli.schema import ensure_schema
from rainportal.embedded import disk
from rainportal.formats.limits import MAX_FILE_BYTES
from rainportal.runs.models import Run
from rainportal.runs.output.ranking import ranked


class RainportalCommand(BaseCommand):
    requires_system_checks: Any = []
    needs_schema = True
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_schema:
                ensure_schema()
            # Programs read JSON, so it is the same in every installation.
            with translation.override("en") if options.get("json") else nullcontext():
                return super().execute(*args, **options)
        except InputError as error:
            raise CommandError(error.text.render(gettext)) from None
        except UnicodeEncodeError as error:
            # Python holds an argument that is not UTF-8 as surrogates, which nothing can store.
            if error.reason != "surrogates not allowed":
                raise
            cause = Text("The text holds a NUL or a broken character.")
            place = ascii(error.object[:60])
            raise CommandError(Text("{place}: {cause}", place=place, cause=cause).render(gettext)) from None
        except OperationalError as error:
            if disk.is_full():
                raise CommandError(disk.full_sentence()) from None
            raise CommandError(
                f"The database does not answer: {str(error).strip().splitlines()[0]}"
            ) from None

    def print_json(self, value: object) -> None:
        self.stdout.write(json.dumps(value, ensure_ascii=False, allow_nan=False))

    def deliver(self, chunks: Iterable[bytes], path: Path | None, known_as: str | None = None) -> None:
        """Write a file, whole or not at all, or else print it. `known_as` is what its own text calls it."""
        if path is None:
            for text in codecs.iterdecode(chunks, "utf-8-sig"):
                self.stdout.write(text, ending="")
            return
        if known_as and known_as != path.name:
            # The name stands near the head, or in a file that is a single chunk.
            names = f'"{known_as}"'.encode(), f'"{path.name}"'.encode()
            chunks = (chunk.replace(*names) for chunk in chunks)
        # A device or a pipe cannot be replaced by renaming.
        draft = (
            path if path.exists() and not path.is_file() else path.with_name(f".{path.name}.{os.getpid()}")
        )
        try:
            with draft.open("wb") as file:
                file.writelines(chunks)
            if draft != path:
                draft.replace(path.resolve())
        except OSError as error:
            raise InputError("{path} cannot be written: {cause}.", path=path, cause=error.strerror) from None
        finally:
            if draft != path:
                draft.unlink(missing_ok=True)

    def tell(self, line: str) -> None:
        """Progress and remarks, which stay out of the results."""
        self.stderr.write(line, style_func=str)

    def warn(self, notices: Iterable[Notice], place: str = "") -> None:
        for notice in ranked(notices):
            self.tell(terminal.warning(notice.text, place))


def add_set_option(parser: ArgumentParser, text: str) -> None:
    parser.add_argument("--set", nargs="+", action="extend", default=[], metavar="NAME=VALUE", help=text)


def add_json_option(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print one JSON object a line.")


def named_values(pairs: Sequence[str]) -> dict[str, str]:
    values = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals or not name:
            raise InputError(
                "--set takes NAME=VALUE, and “{pair}” is not that. Name files before --set.", pair=pair
            )
        values[name] = value
    return values


def require_file_if_binary(file_format: str, output: Path | None) -> None:
    if file_format in ("xlsx", "dss", "zip", "geotiff") and not output:
        raise InputError("A {format} file is binary. Name it with -o FILE.", format=file_format)


def read_bytes(path: str | Path) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1) if Path(path).stat().st_size <= MAX_FILE_BYTES else None
    except OSError as error:
        raise InputError("{path} cannot be read: {cause}.", path=path, cause=error.strerror) from None
    if data is None or len(data) > MAX_FILE_BYTES:
        raise InputError(
            "{path} is larger than the limit of {limit} MB.", path=path, limit=MAX_FILE_BYTES >> 20
        )
    return data


def find_run(run_id: int) -> Run:
    run = Run.objects.filter(pk=run_id).first()
    if run is None:
        raise InputError("There is no run {id}.", id=run_id)
    return run


def author() -> str:
    """Who is at the keyboard. No account's name has a space, so this cannot pass for one."""
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):
        return "unknown (command line)"
