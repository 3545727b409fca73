import datetime

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.test import Client

from rainportal.access import audit, headers
from rainportal.access.models import AuditEntry

pytestmark = pytest.mark.django_db


def attempt(password, name="admin", address="/sign-in/", **meta):
    return Client().post(address, {"username": name, "password": password}, **meta).status_code


@pytest.mark.parametrize("address", ["/sign-in/", "/admin/login/"])
def test_five_failures_lock_the_name_out_from_that_address_for_a_while(admin_user, address):
    assert [attempt("wrong", address=address) for _ in range(5)] == [200] * 4 + [429]
    assert attempt("password") == attempt("password", address="/admin/login/") == 429
    assert attempt("password", REMOTE_ADDR="192.0.2.9") == 302
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - datetime.timedelta(minutes=16))
    assert attempt("password") == 302


def test_an_address_that_fails_on_many_names_is_locked_out(admin_user, monkeypatch):
    monkeypatch.setattr("rainportal.access.throttle.FAILURES_PER_ADDRESS", 3)
    assert [attempt("wrong", name) for name in "abc"] == [200, 200, 429]
    assert attempt("password") == 429


def test_an_administrator_can_unlock(admin_client, admin_user):
    assert [attempt("wrong") for _ in range(5)][-1] == 429
    admin_client.post("/admin/auth/user/", {"action": "unlock", "_selected_action": admin_user.pk})
    assert attempt("password") == 302


@pytest.mark.parametrize(
    ("proxies", "forwarded", "expected"),
    [
        (1, "192.0.2.7:50123", "192.0.2.7"),
        (1, "[2001:db8::1]:50123", "2001:db8::1"),
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "192.0.2.1, 192.0.2.2", "192.0.2.2"),
        (2, "192.0.2.1, 192.0.2.2, 192.0.2.3", "192.0.2.2"),
        (1, "2001:db8::1", "2001:db8::1"),
        (1, "unknown", "127.0.0.1"),
        (1, "", "127.0.0.1"),
    ],
)
def test_only_our_own_proxies_are_believed(rf, settings, proxies, forwarded, expected):
    settings.PROXIES = proxies
    assert audit.client_address(rf.get("/", HTTP_X_FORWARDED_FOR=forwarded)) == expected


def test_sign_ins_are_logged_and_no_password_is_kept_even_from_the_wrong_field(admin_user, client):
    attempt("admin", name="hunter2")
    attempt("hunter2")
    client.post("/sign-in/", {"username": "admin", "password": "password"})
    client.post("/sign-out/")
    assert list(AuditEntry.objects.order_by("id").values_list("actor", "action", "outcome")) == [
        ("", "sign-in", "refused"),
        ("admin", "sign-in", "refused"),
        ("admin", "sign-in", "done"),
        ("admin", "sign-out", "done"),
    ]
    attempt("hunter2")
    assert "hunter2" not in str([*AuditEntry.objects.values(), *AccessAttempt.objects.values()])


def test_pages_allow_only_their_own_scripts_and_the_tile_server(client, settings):
    policy = client.get("/sign-in/")["Content-Security-Policy"]
    assert "default-src 'self';" in policy and "script-src" not in policy and "http" not in policy
    settings.TILE_URL = "https://{s}.tiles.example.org:8443/{z}/{x}/{y}.png?key=1"
    assert "img-src 'self' data: blob: https://*.tiles.example.org:8443;" in headers.content_security_policy()
