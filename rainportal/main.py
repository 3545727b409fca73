"""The `rainportal` command: Django's command line, with the embedded services running around it."""

import codecs
import gc
import io
import os
import re
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from types import FrameType

from rainportal import __version__
from rainportal.threads import use_one_blas_thread

# Kept here, not read from the commands, so that help needs no Django.
COMMANDS = {
    "demo": "Start everything, with your files or a synthetic network loaded and analysed",
    "up": "Start the web server, the workers and the scheduler",
    "import": "Read rain files, creating stations as needed",
    "watch": "Import the files that arrive in a folder",
    "undo": "Take back an import or a correction",
    "maxima": "List or correct the imported maxima whose step was assumed",
    "findings": "List what the quality checks found, and decide on it",
    "stations": "List stations, or create and update them from a table",
    "basin": "Make or change a basin, and derive its rain",
    "series": "Print a station's record",
    "sample": "Load or remove the synthetic sample network",
    "kinds": "List the kinds of run and their parameters",
    "run": "Run an analysis and print its result",
    "runs": "List past runs",
    "show": "Print one run",
    "cancel": "Cancel runs that have not finished",
    "export": "Write a run's result to a file",
    "compare": "Say how two fits of a station differ, and why",
    "verify": "Recompute a run from the inputs that it read",
    "keep": "Mark runs that must never be pruned",
    "adopt": "Make runs official for their stations, or end that",
    "standard": "Print or change the agency's standard",
    "formulas": "List the intensity formulas in force, or enter new ones",
    "scenarios": "List the climate scenarios, or add one",
    "layer": "Draw boundaries or rivers on every map",
    "publish": "Open an adopted atlas to the public, or end that",
    "status": "Show the workers, the queues and the scheduler",
    "adduser": "Create an account",
    "token": "Make, list and revoke API tokens",
    "retention": "Print or change how long things are kept",
    "prune": "Remove what is no longer kept, or say what that would be",
    "backup": "Write the whole installation to one file",
    "restore": "Load a backup into an empty installation",
}

_HELP_FLAGS = {"-h", "--help"}
# Their commands, such as createsuperuser, take the tables for granted. Ours see to the schema themselves.
_APPS_THAT_NEED_TABLES = {"django.contrib.auth", "django.contrib.sessions", "axes"}
_URL_SCHEMES = {
    "DATABASE_URL": ("postgres://", "postgresql://"),
    "REDIS_URL": ("redis://", "rediss://", "unix://"),
}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    _print_any_script()
    try:
        try:
            return _dispatch(arguments)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE


def _print_any_script() -> None:
    """A station's name must not stop a command that runs in the C locale, as under cron."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = "utf-8" if codecs.lookup(stream.encoding).name == "ascii" else stream.encoding
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0] in _HELP_FLAGS or arguments == ["help"]:
        print(_usage())
        return 0
    if arguments[0] in ("--version", "version"):
        print(f"rainportal {__version__}")
        return 0
    return _run_django(arguments)


def _usage() -> str:
    return "\n".join(
        [
            "usage: rainportal COMMAND [options]\n",
            "Design rainfall for a network of rain gauges.\n",
            *(f"  {name:<10}{summary}" for name, summary in COMMANDS.items()),
            "\n`rainportal COMMAND --help` describes a command. Django's own commands work too.",
            "RAINPORTAL_HOME names the data folder; DATABASE_URL and REDIS_URL name external servers.",
        ]
    )


def _run_django(arguments: list[str]) -> int:
    os.environ["DJANGO_SETTINGS_MODULE"] = "rainportal.settings"
    use_one_blas_thread()
    signal.signal(signal.SIGTERM, _exit_in_order)

    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line, get_commands
    from django.db import OperationalError

    from analysis.messages import InputError
    from rainportal.embedded import ServiceError, services

    only_help = arguments[0] == "help" or not _HELP_FLAGS.isdisjoint(arguments)
    try:
        with _lasting_imports():
            if fault := _fault_in_settings():
                return _fail(fault)
            django.setup()
        if arguments[0] != "help" and arguments[0] not in get_commands():
            return _fail(f"There is no command {arguments[0]!r}: `rainportal --help` lists them.")
        with nullcontext() if only_help else services(), nullcontext() if only_help else _audited(arguments):
            if not only_help and get_commands()[arguments[0]] in _APPS_THAT_NEED_TABLES:
                from rainportal.cli.schema import ensure_schema

                ensure_schema()
            execute_from_command_line(["rainportal", *arguments])
    except BrokenPipeError:
        raise
    except (ServiceError, ImproperlyConfigured, InputError) as error:
        return _fail(str(error))
    except OperationalError as error:
        return _fail(f"The database cannot be used: {' '.join(str(error).split())}")
    except OSError as error:
        return _fail(f"Cannot use {error.filename}: {error.strerror}." if error.filename else f"{error}.")
    return 0


@contextmanager
def _lasting_imports() -> Iterator[None]:
    """What they make stays, so looking for garbage in it would only slow the start and the exit."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _audited(arguments: list[str]) -> AbstractContextManager[None]:
    from rainportal.access.commands import audited
    from rainportal.cli.base import author

    return audited(arguments, author(), own=arguments[0] in COMMANDS)


def _fault_in_settings() -> str | None:
    from django.conf import settings

    for variable, schemes in _URL_SCHEMES.items():
        if os.environ.get(variable) and not os.environ[variable].startswith(schemes):
            return f"{variable} must begin with {' or '.join(schemes)}, or be unset."
    try:
        settings.INSTALLED_APPS  # noqa: B018 - the first use loads them
    except ValueError as error:
        # The error itself seldom names the variable, but the line that was reading it does.
        named = re.search(r"RAINPORTAL_\w+|DATABASE_URL", "".join(traceback.format_tb(error.__traceback__)))
        return f"{named[0] if named else 'A setting in the environment'} cannot be used: {error}."
    return None


def _exit_in_order(signal_number: int, frame: FrameType | None) -> None:
    sys.exit(128 + signal_number)


def _fail(sentence: str) -> int:
    print(sentence, file=sys.stderr)
    return 1
