import io

import pytest
from django.contrib.auth.models import User
from django.core.management import CommandError

from analysis.series import Series
from rainportal.access import rights, tokens
from rainportal.access.models import Token
from rainportal.access.rights import Role
from rainportal.gauges.models import Station
from rainportal.runs.models import Run, Schedule
from tests.access.fixtures import account, group, signed_in
from tests.builders import add_station, command, command_json

pytestmark = pytest.mark.django_db


def test_adduser_makes_an_account_that_can_sign_in_and_changes_its_role(client, north):
    password = command("adduser", "ana", "--role", "analyst", "--group", "north").split()[-1]
    assert client.post("/sign-in/", {"username": "ana", "password": password}).status_code == 302
    assert rights.of_author("ana") == rights.Rights("ana", Role.ANALYST, frozenset([north.pk]))
    command("adduser", "ana", "--update", "--role", "viewer")
    assert client.get("/upload/").status_code == 403
    command("adduser", "ana", "--update", "--role", "administrator")
    assert client.get("/admin/").status_code == 200


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["ana (command line)"], "valid username"),
        (["admin"], "already exists"),
        (["ana", "--role", "analyst"], "either station groups or all"),
        (["ana", "--group", "north"], "Only an analyst"),
        (["ana", "--role", "analyst", "--group", "nowhere"], "No group"),
        (["ana", "--email", "x"], "valid email"),
        (["ana", "--ask-password"], "too short"),
        (["admin", "--update", "--role", "viewer"], "only administrator"),
    ],
)
def test_adduser_refuses(admin_user, north, monkeypatch, arguments, cause):
    monkeypatch.setattr("sys.stdin", io.StringIO("short\n"))
    with pytest.raises(CommandError, match=cause):
        command("adduser", *arguments)
    assert User.objects.get().is_superuser


def test_the_admin_makes_an_analyst_and_never_renames_or_deletes(admin_client, admin_user, north):
    password = {"usable_password": "true", "password1": "a long sentence", "password2": "a long sentence"}
    new = {"username": "ana", "role": Role.ANALYST.value, **password}
    assert "either station groups" in admin_client.post("/admin/auth/user/add/", new).text
    admin_client.post("/admin/auth/user/add/", new | {"station_groups": north.pk})
    assert rights.of_author("ana").group_ids == {north.pk}
    page = f"/admin/auth/user/{User.objects.get(username='ana').pk}"
    admin_client.post(f"{page}/change/", {"username": "other", "is_active": "on", "role": Role.VIEWER.value})
    assert rights.of_author("ana").role == Role.VIEWER
    assert admin_client.post(f"{page}/delete/", {"post": "yes"}).status_code == 403
    inactive = {"role": Role.ADMINISTRATOR.value}
    assert (
        "only administrator" in admin_client.post(f"/admin/auth/user/{admin_user.pk}/change/", inactive).text
    )


def test_an_analyst_whose_last_group_is_deleted_may_change_nothing(analyst_client, north):
    station = add_station("A", Series.of("2020-01-01", 60, [1]))
    north.stations.add(station)
    assert rights.of_author("analyst").covers(station)
    north.delete()
    assert not rights.of_author("analyst").covers(station)
    account("everywhere", "analyst", all_stations=True)
    assert rights.of_author("everywhere").covers(station) and not rights.of_author("everywhere").administer


def test_one_foreign_station_refuses_the_whole_change(analyst_client, north):
    north.stations.add(add_station("A", Series.of("2020-01-01", 60, [1])))
    add_station("B", Series.of("2020-01-01", 60, [1]))
    assert "none of your groups: B." in analyst_client.post("/new/frequency/", {"station": ["A", "B"]}).text
    join = {"action": "join", "successor": "B", "date": "2021-01-01"}
    assert analyst_client.post("/stations/A/life/", join).status_code == 403
    assert not Run.objects.exists() and not Station.objects.exclude(successor=None).exists()


def test_a_schedule_cannot_be_moved_beyond_ones_groups(analyst_client, north):
    address = f"/schedules/{Schedule.objects.create(name='S', group=north).pk}/edit/"
    fields = {"name": "S", "repeat": "daily", "time": "02:00", "weekday": 0, "day": 1, "month": 1}
    for other in ("", group("south").pk):
        assert analyst_client.post(address, fields | {"group": other}).status_code == 403
    assert Schedule.objects.get().group == north


def test_a_token_is_shown_once_stored_as_a_digest_and_revoked_only_by_its_owner(viewer_client, client):
    secret = viewer_client.post("/account/", {"name": "GIS"}).context["secret"]
    assert secret not in viewer_client.get("/account/").text and secret[3:] not in str(Token.objects.values())
    revoke, bearer = (
        f"/account/tokens/{Token.objects.get().pk}/revoke/",
        {"Authorization": f"Bearer {secret}"},
    )
    assert signed_in(account("other", "viewer")).post(revoke).status_code == 404
    assert client.get("/api/v1/me", headers=bearer).json()["name"] == "viewer"
    viewer_client.post(revoke)
    assert client.get("/api/v1/me", headers=bearer).status_code == 401


def test_tokens_from_the_command_line(admin_user):
    token = tokens.find(command("token", "make", "admin", "--name", "logger", "--days", 30).strip())
    assert token.live and (token.expires_at - token.created_at).days in (29, 30)
    command("token", "revoke", token.pk)
    assert [(row["name"], row["live"]) for row in command_json("token", "list")] == [("logger", False)]
    with pytest.raises(CommandError, match="no token"):
        command("token", "revoke", 10**30)
