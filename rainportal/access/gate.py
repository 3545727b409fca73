"""The one place where a route's rule is enforced, for pages, admin, API and downloads alike."""

from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext
from django_htmx.http import HttpResponseClientRefresh

from analysis.messages import Text
from rainportal.access import audit, rights, rules, tokens
from rainportal.access.rate_limit import TooOftenError
from rainportal.access.rights import RefusedError, Rights, Role


class Gate(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        assert request.resolver_match
        rule = rules.of_route(request.resolver_match)
        if rule and rule.anonymous:
            request.user = AnonymousUser()
        elif _is_api(request):
            _identify_api_caller(request)
        caller = rights.of_request(request)
        if rule is None:
            return _refusal(request, Text("This route states no rule, so nobody may use it."))
        needed = rule.role_for(request.method)
        if caller.role == Role.NOBODY and needed > Role.NOBODY:
            return _ask_who(request)
        try:
            caller.require(needed)
        except RefusedError as error:
            read_only = vars(request).get("read_only_token")
            return _refusal(request, Text("This token may only read.") if read_only else error.text)
        return None

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if response.status_code == 405 and _is_api(request):
            allowed = response["Allow"]
            response = api_error(405, Text("This endpoint takes only {methods}.", methods=allowed))
            response["Allow"] = allowed
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, TooOftenError):
            return _too_often(request, error)
        return _refusal(request, error.text) if isinstance(error, RefusedError) else None


def api_error(status: int, text: Text, fields: dict[str, str] | None = None) -> JsonResponse:
    """The one shape of every error of the API."""
    body = {"error": text.render(gettext), "fields": fields or {}}
    return JsonResponse(body, status=status)


def _is_api(request: HttpRequest) -> bool:
    return audit.channel_of(request) == audit.Channel.API


def _identify_api_caller(request: HttpRequest) -> None:
    """A token, or else a browser's session. That may only read, since the API takes no CSRF token."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        if request.method not in audit.SAFE_METHODS:
            request.user = AnonymousUser()
        return
    request.user, token = AnonymousUser(), tokens.find(secret.strip())
    audit.draft(request).actor = token.user.get_username() if token else ""
    audit.note(request, f"[token {token.pk}]" if token else "[unknown token]")
    if token and token.live and token.user.is_active:
        tokens.note_use(token)
        request.user = token.user
        vars(request)["token_id"] = token.pk
        if token.read_only:
            vars(request).update(read_only_token=True, rights=Rights(token.user.get_username(), Role.VIEWER))


def _ask_who(request: HttpRequest) -> HttpResponse:
    if not _is_api(request) or (request.method == "GET" and "text/html" in request.headers.get("Accept", "")):
        if "HX-Request" in request.headers:
            # A redirect would draw the sign-in page inside the part that asked. The whole page loads again.
            return HttpResponseClientRefresh()
        return redirect_to_login(request.get_full_path())
    response = api_error(401, Text("Send a live token, as “Authorization: Bearer TOKEN”."))
    response["WWW-Authenticate"] = "Bearer"
    return response


def _too_often(request: HttpRequest, error: TooOftenError) -> HttpResponse:
    if "text/html" in request.headers.get("Accept", ""):
        response = render(request, "403.html", {"exception": error.text.render(gettext)}, status=429)
    else:
        response = api_error(429, error.text)
    response["Retry-After"] = str(error.wait_s)
    return response


def _refusal(request: HttpRequest, text: Text) -> HttpResponse:
    audit.note(request, str(text))
    if _is_api(request):
        return api_error(403, text)
    return render(request, "403.html", {"exception": text.render(gettext)}, status=403)
