"""Signed-in clients. `analyst_client` may change the stations of `north`, and `outsider_client` those of another.

Models are imported late, since tests of the science can be run without Django.
"""

import pytest
from django.test import Client


def account(name, role, *groups, **options):
    from rainportal.access import accounts

    user = accounts.create(name, None)
    accounts.set_role(user, accounts.ROLES[role], map(group, groups), **options)
    return user


def group(name):
    from rainportal.gauges.models import Group

    return Group.objects.get_or_create(name=name)[0]


def signed_in(user):
    client = Client()
    client.force_login(user)
    client.user = user
    return client


@pytest.fixture
def north(db):
    return group("north")


@pytest.fixture
def viewer_client(db):
    return signed_in(account("viewer", "viewer"))


@pytest.fixture
def analyst_client(north):
    return signed_in(account("analyst", "analyst", "north"))


@pytest.fixture
def outsider_client(db):
    return signed_in(account("outsider", "analyst", "south"))
