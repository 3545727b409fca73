"""Mail through a real SMTP server that insists on TLS and a sign-in."""

import ssl

import pytest
import trustme
from aiosmtpd.smtp import AuthResult

from rainportal.runs.models import Batch
from rainportal.runs.recalculation import mail
from tests.system.postbox import mail_server

pytestmark = [pytest.mark.django_db, pytest.mark.filterwarnings("ignore:Session.login_data")]


@pytest.fixture
def postbox(settings, monkeypatch, tmp_path):
    authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"portal", b"right"), handled=False)

    with mail_server(tls_context=tls, require_starttls=True, auth_required=True, authenticator=check) as box:
        settings.EMAIL_BACKEND, settings.EMAIL_USE_TLS = "django.core.mail.backends.smtp.EmailBackend", True
        settings.EMAIL_HOST, settings.EMAIL_PORT = box.server_address
        settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "portal", "right"
        yield box


def mailed(notify):
    batch = Batch.objects.create(notify=notify)
    mail.send_due()
    return Batch.objects.get(pk=batch.pk)


def test_a_partly_refused_list_names_who_got_it_and_who_did_not(postbox):
    batch = mailed("a@example.org, nobody@example.org")
    assert postbox.recipients == mail.delivered_to(batch) == ["a@example.org"]
    assert batch.mail_error == "nobody@example.org: 550 No such user"


def test_nothing_counts_as_sent_if_every_address_or_the_password_is_refused(postbox, settings):
    refused = mailed("nobody@example.org")
    settings.EMAIL_HOST_PASSWORD = "wrong"
    unknown = mailed("a@example.org")
    assert "No such user" in refused.mail_error and "Authentication" in unknown.mail_error
    assert (refused.mailed_at, unknown.mailed_at, postbox.messages) == (None, None, [])
