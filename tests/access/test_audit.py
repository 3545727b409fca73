import os
import subprocess
import sys

import pytest

from analysis.series import Series
from rainportal.access import tokens
from rainportal.access.commands import audited
from rainportal.access.models import AuditEntry
from tests.builders import add_station


def last():
    return AuditEntry.objects.values_list("actor", "channel", "action", "outcome").first()


def detail():
    return AuditEntry.objects.first().detail


def test_changes_downloads_and_refusals_are_logged_and_looking_is_not(
    analyst_client, viewer_client, north, client
):
    north.stations.add(add_station("A", Series.of("2020-01-01", 60, [1])))
    analyst_client.get("/stations/A/life/")
    client.post("/stations/A/life/")
    assert last() is None
    analyst_client.post("/stations/A/life/?secret=1", {"action": "close", "date": "2021-01-01"})
    assert last() == ("analyst", "page", "station-life", "done") and "[A]" in detail()
    assert AuditEntry.objects.get().target == "POST /stations/A/life/"
    analyst_client.post("/stations/A/life/", {"action": "close", "date": "never"})
    assert last() == ("analyst", "page", "station-life", "failed")
    viewer_client.get("/stations/A/series/")
    assert last() == ("viewer", "page", "station-series", "done")
    viewer_client.get("/admin/access/auditentry/")
    assert last() == ("viewer", "admin", "admin:access_auditentry_changelist", "refused")


def test_the_admin_and_the_api_are_logged_without_their_secrets(admin_client, admin_user, client):
    admin_client.post("/admin/auth/user/add/", {"username": "ana", "role": 1, "usable_password": "false"})
    assert (
        last() == ("admin", "admin", "admin:auth_user_add", "done") and "[viewer] The user “ana”" in detail()
    )
    secret = admin_client.post("/account/", {"name": "logger"}).context["secret"]
    assert last() == ("admin", "page", "account", "done")
    sent = {"content_type": "application/json", "headers": {"Authorization": f"Bearer {secret}"}}
    client.post("/api/v1/groups", {"name": "east"}, **sent)
    assert last() == ("admin", "api", "api-v1:create_group", "done")
    tokens.revoke(admin_user.tokens.all())
    client.post("/api/v1/stations/%00/observations", {}, **sent)
    assert (last()[0], last()[3]) == ("admin", "refused")
    assert secret[3:] not in str(list(AuditEntry.objects.values()))
    assert "logger" in admin_client.get("/admin/access/auditentry/?q=logger").text


@pytest.mark.parametrize(
    ("arguments", "own", "status", "expected"),
    [
        (["import", "a b.csv"], True, 0, ("'a b.csv'", "done")),
        (["import", "a.csv"], True, 1, ("a.csv", "failed")),
        (["adduser", "ana", "--password", "hunter2"], True, 2, ("", "failed")),
        (["shell", "-c", "hunter2"], False, 0, ("", "done")),
    ],
)
def test_commands_are_logged_with_only_the_arguments_known_to_be_harmless(
    db, arguments, own, status, expected
):
    with pytest.raises(SystemExit), audited(arguments, "ana (command line)", own=own):
        sys.exit(status)
    assert AuditEntry.objects.values_list("target", "outcome").get() == expected


def test_the_documented_production_set_up_passes_djangos_checks():
    production = {"RAINPORTAL_HOSTS": "rain.example.org", "RAINPORTAL_HTTPS": "true"}
    environment = os.environ | production | {"DJANGO_SETTINGS_MODULE": "rainportal.settings"}
    check = [sys.executable, "-m", "django", "check", "--deploy", "--fail-level", "DEBUG"]
    done = subprocess.run(check, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout.strip()) == (0, "System check identified no issues (1 silenced)."), (
        done.stderr
    )
