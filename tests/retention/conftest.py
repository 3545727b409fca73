import datetime

import pytest
from django.utils import timezone

from tests.runs.toys import toy  # noqa: F401


@pytest.fixture
def wait(monkeypatch):
    """Moves the clock on by some days. It starts early in a month, so that what a test sends falls in one."""
    now = [(timezone.now() + datetime.timedelta(days=32)).replace(day=2)]
    monkeypatch.setattr(timezone, "now", lambda: now[0])

    def move_on(days):
        now[0] += datetime.timedelta(days=days)

    return move_on


@pytest.fixture(autouse=True)
def short_feeds(monkeypatch):
    monkeypatch.setattr("rainportal.gauges.retention.telemetry.FEWEST", 2)
