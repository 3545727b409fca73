"""What a search of the source finds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Message:
    text: str
    context: str | None = None
    plural: str | None = None


@dataclass(frozen=True)
class Fault:
    """Wording that no catalogue could translate."""

    line: int
    cause: str
