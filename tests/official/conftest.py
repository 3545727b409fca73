import pytest

from rainportal.runs.output.presentation import Part
from tests.api.conftest import api  # noqa: F401


@pytest.fixture(autouse=True)
def reports_without_charts(db, monkeypatch):
    """Drawing them takes most of a report's time, and no test here looks at one."""
    monkeypatch.setattr(Part, "drawings", [])
