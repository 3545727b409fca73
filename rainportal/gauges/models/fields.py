"""Times in a station's standard time: how they are stored, and how steps are named by them."""

import datetime
from typing import Any

from django.db import models

from analysis.series import DAY_MIN


class StationTimeField(models.Field):
    """A moment in a station's standard time. It has no zone, so that nothing converts it on the way."""

    def db_type(self, connection: Any) -> str:
        return "timestamp without time zone"

    def to_python(self, value: Any) -> datetime.datetime | None:
        return datetime.datetime.fromisoformat(value) if isinstance(value, str) else value


def stamp(end: datetime.datetime, step_min: int, separator: str = "T") -> str:
    """The name of the step that ends at `end`: its date in a daily series, else that moment."""
    if step_min == DAY_MIN:
        return (end.date() - datetime.timedelta(days=1)).isoformat()
    return end.isoformat(separator, "minutes")
