"""Signing in through OpenID Connect, against a provider on loopback."""

import socket

import pytest
import requests
from django.contrib.auth import get_user
from django.contrib.auth.models import User
from django.test import Client

from rainportal import environment
from rainportal.access import rights, tokens
from rainportal.access.models import AuditEntry
from rainportal.access.rights import Role
from tests.access import provider as providers

pytestmark = pytest.mark.django_db


@pytest.fixture(scope="module")
def provider():
    with providers.running() as server:
        yield server


@pytest.fixture
def sign_in(provider, settings, client, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.OIDC_ISSUER = provider.url
    settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET = providers.CLIENT, providers.SECRET

    def go(then="/status/", returning=client, **claims):
        provider.claims = {"sub": "17", "preferred_username": "aoki", "roles": ["rainportal-viewer"]} | claims
        there = client.get("/sign-in/directory/", {"next": then})["Location"]
        return returning.get(requests.get(there, allow_redirects=False, timeout=60).headers["Location"])

    return go


def test_the_first_sign_in_makes_an_account_and_leads_to_the_page_that_was_wanted(sign_in, client):
    assert 'href="/sign-in/directory/?next=/status/"' in client.get("/sign-in/?next=/status/").text
    assert sign_in()["Location"] == "/status/"
    assert get_user(client).username == "aoki" and not get_user(client).has_usable_password()
    assert AuditEntry.objects.values_list("actor", "action", "outcome").get() == ("aoki", "sign-in", "done")
    assert sign_in(then="//example.org/", preferred_username="renamed")["Location"] == "/"
    assert User.objects.get().username == "aoki"


def test_each_sign_in_sets_the_role(sign_in, client, north, admin_user):
    for roles, expected in [
        (["rainportal-viewer", "rainportal-administrator"], (Role.ADMINISTRATOR, True)),
        (["rainportal-analyst", "rainportal-analyst:north"], (Role.ANALYST, True)),
        (["rainportal-analyst:north", "rainportal-analyst:absent"], (Role.ANALYST, False)),
        ("rainportal-viewer", (Role.VIEWER, False)),
    ]:
        sign_in(roles=roles)
        given = rights.of_user(get_user(client))
        assert (given.role, given.all_stations) == expected
        assert len(given.group_ids) == (expected == (Role.ANALYST, False))


def test_the_claim_may_be_nested(sign_in, client, settings):
    settings.OIDC_ROLE_CLAIM = "realm_access.roles"
    sign_in(realm_access={"roles": ["rainportal-analyst"]})
    assert rights.of_user(get_user(client)).role == Role.ANALYST


def test_whoever_has_lost_their_role_loses_their_session_and_tokens(sign_in, client):
    sign_in()
    token, _ = tokens.make(get_user(client), "notebook")
    refused = sign_in(roles=["administrator", "rainportal-analyst:absent"])
    token.refresh_from_db()
    assert refused.status_code == 403 and "no role" in refused.text
    assert not token.live and get_user(client).is_anonymous


def test_a_name_leads_into_no_other_account_and_a_disabled_one_stays_shut(sign_in, client, admin_user):
    assert "already named" in sign_in(preferred_username=admin_user.username.upper()).text
    assert get_user(client).is_anonymous
    sign_in()
    User.objects.filter(username="aoki").update(is_active=False)
    assert "is disabled" in sign_in().text


@pytest.mark.parametrize(
    "fault",
    [{"iss": "https://other.example.org"}, {"aud": "other", "azp": "rain"}, {"exp": 1}, {"nonce": "old"}],
    ids=lambda fault: next(iter(fault)),
)
def test_a_token_that_is_not_for_this_sign_in_is_refused(sign_in, fault):
    assert "did not confirm" in sign_in(**fault).text
    assert not User.objects.exists() and AuditEntry.objects.get().outcome == "refused"


def test_another_browser_and_another_key_are_refused(sign_in, provider, monkeypatch):
    assert sign_in(returning=Client()).status_code == 403
    monkeypatch.setattr(provider, "signing_key", providers.new_key())
    assert sign_in().status_code == 403
    assert not User.objects.exists()


def test_a_directory_that_does_not_answer_is_named(sign_in, client, settings):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        settings.OIDC_ISSUER = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        response = client.get("/sign-in/directory/")
    assert response.status_code == 503 and "directory does not answer" in response.text


def test_without_an_issuer_there_are_only_passwords(client):
    assert "/sign-in/directory/" not in client.get("/sign-in/").text
    assert client.get("/sign-in/directory/").status_code == 404


def test_the_issuer_is_reached_over_https_or_loopback():
    urls = ("https://id.example.org", "http://127.0.0.1:9000", "http://id.example.org", "id.example.org")
    assert [environment.is_private_link(url) for url in urls] == [True, True, False, False]
