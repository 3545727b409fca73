"""Signing in through the agency's directory: OpenID Connect's code flow with PKCE, done by Authlib."""

import logging
from functools import cache
from typing import Any

from django.conf import settings
from django.contrib import auth
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from analysis.messages import InputError, Text
from rainportal.access import audit, directory, rules
from rainportal.web import outages

logger = logging.getLogger(__name__)

_NEXT = "after_directory_sign_in"
_PUBLIC_KEY_SIGNATURES = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]


def is_offered() -> bool:
    return bool(settings.OIDC_ISSUER)


@rules.anyone
@require_GET
@never_cache
def start(request: HttpRequest) -> HttpResponse:
    if not is_offered():
        raise Http404
    wanted = request.GET.get("next", "")
    is_ours = wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None)
    request.session[_NEXT] = wanted if is_ours else ""
    try:
        return _client().authorize_redirect(request, request.build_absolute_uri(reverse("directory-return")))
    except OSError as error:
        return _no_answer(request, error)


@rules.anyone
@require_GET
@never_cache
def finish(request: HttpRequest) -> HttpResponse:
    if not is_offered():
        raise Http404
    try:
        claims = _checked_claims(request)
        wanted = request.session.get(_NEXT)
        auth.logout(request)  # Whoever was signed in here is replaced, also by someone who is then refused.
        user = directory.account_for(claims)
    except OSError as error:
        return _no_answer(request, error)
    except InputError as error:
        audit.draft(request).actor = ""
        audit.note(request, str(error.text))
        return render(request, "403.html", {"exception": error.text.render(gettext)}, status=403)
    auth.login(request, user, "django.contrib.auth.backends.ModelBackend")
    # The log leaves out a GET unless it is told.
    target, address = f"GET {request.path}", audit.client_address(request)
    audit.record(user.username, audit.Channel.PAGE, "sign-in", target, audit.Outcome.DONE, "", address)
    return redirect(wanted or settings.LOGIN_REDIRECT_URL)


def _checked_claims(request: HttpRequest) -> Any:
    from authlib.common.errors import AuthlibBaseError
    from joserfc.errors import JoseError

    expected = {
        "iss": {"essential": True, "values": [settings.OIDC_ISSUER]},
        "aud": {"essential": True, "values": [settings.OIDC_CLIENT_ID]},
    }
    try:
        token = _client().authorize_access_token(request, claims_options=expected)
        if "id_token" in token:
            return token["userinfo"]
        logger.warning("The directory sent no ID token.")
    except (AuthlibBaseError, JoseError) as error:
        logger.warning("A sign-in through the directory failed: %r", str(error)[:300])
    raise InputError("The directory did not confirm who you are. Start again from the sign-in page.")


def _client() -> Any:
    client = _registered(settings.OIDC_ISSUER, settings.OIDC_CLIENT_ID, settings.OIDC_CLIENT_SECRET)
    # Some directories also list "none", which Authlib would then allow.
    client.load_server_metadata()["id_token_signing_alg_values_supported"] = _PUBLIC_KEY_SIGNATURES
    return client


@cache
def _registered(issuer: str, client_id: str, secret: str) -> Any:
    from authlib.integrations.django_client import OAuth

    return OAuth().register(
        "directory",
        client_id=client_id,
        client_secret=secret,
        server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid profile email",
            "code_challenge_method": "S256",
            "default_timeout": 2 * settings.WAIT_S,
        },
    )


def _no_answer(request: HttpRequest, error: OSError) -> HttpResponse:
    logger.warning("The directory does not answer: %s", error)
    return outages.answer(request, 503, Text("The directory does not answer. Try again in a moment."))
