import pytest

from tests.access.fixtures import account
from tests.api.caller import Caller


@pytest.fixture
def api(admin_user):
    return Caller(admin_user)


@pytest.fixture
def analyst_api(north):
    return Caller(account("analyst", "analyst", "north"))
