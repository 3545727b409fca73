"""The audit log's entries for commands."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from django.db import Error

from rainportal.access import audit

_ONLY_READ = {"kinds", "runs", "show", "compare", "status", "check", "showmigrations", "help"}
_BAD_USAGE = 2


@contextmanager
def audited(arguments: Sequence[str], author: str, *, own: bool) -> Iterator[None]:
    """Log a command as it ends. Only the arguments that one of our `own` has accepted are known to hold no secret."""
    status: object = 1
    try:
        yield
        status = 0
    except SystemExit as stop:
        status = stop.code or 0
        raise
    finally:
        name = arguments[0]
        if name not in _ONLY_READ:
            plain = own or name == "changepassword"
            target = shlex.join(arguments[1:]) if plain and status != _BAD_USAGE else ""
            outcome = audit.Outcome.DONE if status == 0 else audit.Outcome.FAILED
            # With no database, or none yet, the command's own error is the one to show.
            with suppress(Error):
                audit.record(author, audit.Channel.COMMAND, name, target, outcome)
