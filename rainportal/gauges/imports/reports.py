"""What an import did, or would do."""

from dataclasses import dataclass
from typing import Any

from analysis.messages import Notice, Text
from analysis.series import Series


@dataclass(frozen=True)
class Imported:
    """One series of a file, or its annual maxima for one duration."""

    file: str
    format: str
    station: str
    new_station: bool
    step_min: int | None
    duration_min: int | None
    """Set for annual maxima, whose `step_min` is None and whose `first` and `last` are years."""
    first: str
    last: str
    values: int
    """The steps from the first to the last, the missing ones included."""
    missing: int
    total_mm: float | None
    max_mm: float | None
    added: int
    changed: int
    notices: tuple[Notice, ...]
    series: Series | None = None
    details_set: tuple[Text, ...] = ()
    """The coordinates and the clock that the file gave its station."""

    def row(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("notices", "series", "details_set")
        }

    def to_json(self) -> dict[str, Any]:
        return self.row() | {"warnings": [{"code": n.code, "message": n.message} for n in self.notices]}
