"""Version 1 of the API, put together."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, include, path, re_path
from django.views.decorators.csrf import csrf_exempt
from django.views.generic import RedirectView
from ninja import Router, Swagger
from ninja.operation import Operation
from ninja.security import HttpBearer
from pydantic import BaseModel

from analysis.messages import Text
from rainportal.access import rate_limit, rights, rules
from rainportal.access.gate import api_error
from rainportal.access.rights import Role
from rainportal.api import (
    basins,
    errors,
    guidance,
    observations,
    official,
    parameter_sets,
    public,
    retention,
    review,
    runs,
    schedules,
    stations,
)
from rainportal.api.shapes import answer, or_error
from rainportal.gauges.models import Group
from rainportal.runs import broker
from rainportal.runs.worker import metrics


class Bearer(HttpBearer):
    """Describes tokens in the OpenAPI document. The gate has checked this one already, but for its rate."""

    def __call__(self, request: HttpRequest) -> bool:
        rate_limit.charge_token(request, broker.client())
        return self.authenticate(request, "")

    def authenticate(self, request: HttpRequest, token: str) -> bool:
        return request.user.is_authenticated


class Caller(BaseModel):
    name: str
    role: str
    all_stations: bool
    groups: list[str]


account = Router(tags=["account"])


@account.get("/me", response=or_error(Caller))
@rules.viewers
def get_caller(request: HttpRequest) -> HttpResponse:
    """Whose token this is, and what it may change."""
    caller = rights.of_request(request)
    groups = [group.name for group in Group.objects.filter(pk__in=caller.group_ids)]
    role = caller.role.name.lower()
    return answer({"name": caller.name, "role": role, "all_stations": caller.all_stations, "groups": groups})


monitoring = Router(tags=["monitoring"])


@monitoring.get("/metrics", response=or_error(None))
@rules.viewers
def get_metrics(request: HttpRequest) -> HttpResponse:
    """Queues, run times and failures, in Prometheus's text format."""
    return HttpResponse(metrics.text(), metrics.CONTENT_TYPE)


ROUTERS = (
    stations.router,
    observations.router,
    runs.router,
    basins.router,
    guidance.router,
    parameter_sets.router,
    official.router,
    review.router,
    schedules.router,
    retention.router,
    public.router,
    account,
    monitoring,
)

api = errors.Api(
    title="rainportal",
    version="1",
    description="Stations, observations and design rainfall. Make a token on your account page.",
    urls_namespace="api-v1",
    auth=Bearer(),
    parser=errors.StrictParser(),
    # Swagger would otherwise show a badge from its makers' site.
    docs=Swagger(settings={"validatorUrl": None, "persistAuthorization": False}),
    docs_decorator=rules.viewers,
)
errors.install(api)
for router in ROUTERS:
    api.add_router("", router)


def _guarded(pattern: URLPattern, operations: Sequence[Operation]) -> None:
    """Ninja serves all the methods of a path through one view, whose rule is put together from theirs."""
    stated = {one.methods[0]: rules.stated_on(one.view_func) for one in operations}
    roles = {method: rule.role_for(method) for method, rule in stated.items() if rule}
    if len(roles) == len(stated):
        read = roles.pop("GET", Role.VIEWER)
        anonymous = all(rule == rules.public for rule in stated.values())
        rules.Rule(read, max(roles.values(), default=read), anonymous)(pattern.callback)
    vars(pattern.callback)["actions"] = {
        one.methods[0]: f"api-v1:{one.view_func.__name__}" for one in operations
    }


@rules.viewers
@csrf_exempt
def not_found(request: HttpRequest) -> HttpResponse:
    return api_error(404, Text("There is no such endpoint. /api/v1/docs lists them."))


def _patterns() -> list[URLPattern]:
    views = [view for router in ROUTERS for view in router.path_operations.values()]
    by_name = {one.view_func.__name__: view.operations for view in views for one in view.operations}
    patterns = [pattern for pattern in api.urls[0] if isinstance(pattern, URLPattern)]
    for pattern in patterns:
        if pattern.name in by_name:
            _guarded(pattern, by_name[pattern.name])
        elif pattern.name == "api-root":
            pattern.callback = rules.viewers(
                csrf_exempt(RedirectView.as_view(pattern_name="api-v1:openapi-view"))
            )
    return patterns


urlpatterns = [
    path("v1/", include((_patterns(), "ninja"), api.urls_namespace)),
    re_path("", not_found, name="api-not-found"),
]
