import datetime
from typing import Any

from django.db import models


class StationTimeField(models.Field):
    """A moment in a station's standard time. It has no zone, so that nothing converts it on the way."""

    def db_type(self, connection: Any) -> str:
        return "timestamp without time zone"

    def to_python(self, value: Any) -> datetime.datetime | None:
        return datetime.datetime.fromisoformat(value) if isinstance(value, str) else value
