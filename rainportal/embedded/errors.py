"""How a failure to start is told."""

import re
from pathlib import Path


class ServiceError(Exception):
    """A server could not be started. The message is one sentence for the person at the terminal."""


def last_words(log: Path) -> str:
    """The line near the end of a log that best says why its process ended."""
    with log.open("rb") as file:
        file.seek(max(0, log.stat().st_size - 4000))
        lines = [line.strip() for line in file.read().decode(errors="replace").splitlines() if line.strip()]
    grave = [line for line in lines[-5:] if re.search(r"FATAL|PANIC|[Ee]rror", line)]
    return (grave or lines or ["it wrote nothing"])[-1].rstrip(".")
