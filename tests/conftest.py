import gc
from pathlib import Path

import hypothesis
import pytest
from django.conf import settings
from django.utils import translation

from rainportal.embedded import services

pytest_plugins = ["tests.access.fixtures"]

REAL_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
NO_REAL_DATA = "the real gauge records in ../shared/data are absent"

hypothesis.settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("repeatable")


def pytest_configure():
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    # Otherwise every new client lists all static files. The system tests serve them as users get them.
    settings.WHITENOISE_AUTOREFRESH = True
    gc.set_threshold(50_000)


def pytest_collection_finish():
    """What is imported by now stays, so no garbage collection need walk it."""
    gc.freeze()


def pytest_runtest_setup(item):
    if item.get_closest_marker("realdata") and not REAL_DATA.is_dir():
        pytest.skip(NO_REAL_DATA)


@pytest.fixture(autouse=True)
def default_language():
    """A request leaves its language active in the thread, where the next test would meet it."""
    yield
    translation.deactivate()


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip(NO_REAL_DATA)
    return REAL_DATA


@pytest.fixture(scope="session")
def embedded_services():
    """This test process's own PostgreSQL and Redis, unless DATABASE_URL and REDIS_URL name others."""
    with services():
        yield


@pytest.fixture(scope="session")
def django_db_modify_db_settings(embedded_services, django_db_modify_db_settings_parallel_suffix):
    """pytest-django asks for this just before it makes the test database, so other tests start nothing."""


def pytest_collection_modifyitems(items):
    """The few long tests go first, so that the many short ones fill in around them.

    One process takes a whole file, and all files that use the shared server.
    """
    items.sort(key=lambda item: item.path.parent.name not in ("system", "released"))
    shared = {item.path for item in items if "server" in item.fixturenames and "system" in item.path.parts}
    for item in items:
        item.add_marker(pytest.mark.xdist_group("server" if item.path in shared else str(item.path)))
