"""Every route, as every kind of caller. A new route is walked with no further work, unless its change needs a body."""

import copy
import json
import re

import pytest
from django.contrib import admin
from django.db import transaction
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path, resolve, reverse

from rainportal.access import rules, tokens
from rainportal.access.rights import Role
from rainportal.runs import queue
from tests.access import world
from tests.access.fixtures import account, signed_in

pytestmark = pytest.mark.django_db

CALLERS = {
    "nobody": (Role.NOBODY,),
    "viewer": (Role.VIEWER,),
    "outsider": (Role.ANALYST, "south"),
    "analyst": (Role.ANALYST, "north"),
    "administrator": (Role.ADMINISTRATOR,),
}
OPEN_TO_STRANGERS = {"sign-in", "directory-sign-in", "directory-return", "admin:login", "language"}
PUBLISHED = {
    "public-background",
    *(f"public-atlas{part}" for part in ("", "-file", "-layer", "-layer-file")),
    *(f"public-atlas{part}" for part in ("-point", "-point-file", "-storm", "-storm-file")),
    *(f"api-v1:get_published_{part}" for part in ("atlas", "depths", "storm", "file")),
}
OWN_BUSINESS = {"sign-out", "password", "account", "token-revoke"}
"""What a viewer may send, since it concerns only their own account."""
CHECKED_BY_THE_WORKER = {"upload", "upload-review", "api-v1:upload_files"}
"""Their stations are known only once the file is read: see test_imports.py."""
CHECKED_BY_THE_FORM = {"api-v1:define_basin", "station-new", "station-list"}
"""They offer only one's own groups: see test_setting_up.py."""
CHECKED_BY_THE_VIEW = {"network-bulk"}
"""A viewer may send it to download a table. The body below asks it for runs."""
ADMINISTRATORS_ALONE = {
    "atlas-publish",
    "atlas-withdraw",
    *("adopt", "run-withdraw", "standard"),
    *("api-v1:adopt_many", "api-v1:withdraw_adoptions", "api-v1:change_standard"),
    "station-adopt",
    "api-v1:adopt_fit",
}
ADMINISTRATORS_ALONE |= {"formulas-new", "formulas-withdraw", "scenarios", "scenario-withdraw"}
ADMINISTRATORS_ALONE |= {f"api-v1:{name}" for name in ("enter_formulas", "withdraw_formulas", "add_scenario")}
ADMINISTRATORS_ALONE |= {
    f"api-v1:{name}" for name in ("change_retention", "preview_pruning", "start_pruning")
}
NEEDS_ALL_STATIONS = {"group-new", "api-v1:create_group"}


def routes(patterns=None, prefix="", namespace=""):
    """The name of each route, and the names of the arguments in its address."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        whole = prefix + pattern.pattern.regex.pattern
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from routes(pattern.url_patterns, whole, inner)
        elif pattern.name:
            yield namespace + pattern.name, re.findall(r"\(\?P<(\w+)>", whole)
        else:
            # The admin's own catch-all and redirects have no names, and share its rule.
            assert namespace == "admin:", f"Name the route {whole}."


class Walk:
    def __init__(self, caller):
        role, *groups = CALLERS[caller]
        self.caller, self.role, self.world = caller, role, world.build()
        self.user = account(caller, role.name.lower(), *groups) if role else account("other", "viewer")
        self.token, secret = tokens.make(self.user, "walk")
        self.client = signed_in(self.user) if role else Client()
        self.bearer = {"Authorization": f"Bearer {secret}"} if role else {}
        kept = self.world.change.source_id
        (self.upload,) = queue.submit("upload", [], {"files": [kept], "preview": True}, "the tests")

    def address(self, name, wanted):
        found = self.world
        run = found.waiting[0] if "cancel" in name else self.upload if name == "upload-review" else found.fit
        known = {
            "code": "A",
            "run_id": run.pk,
            "batch_id": found.waiting[0].batch_id,
            "change_id": found.change.pk,
            "finding_id": found.finding.pk,
            "schedule_id": found.schedule.pk,
            "step_id": found.schedule.steps.get().pk,
            "token_id": self.token.pk,
            "group_id": found.north.pk,
            "file_id": found.change.source_id,
            "edition_id": 1,
            "kind": "frequency",
            "name": "frequency",
            "file_format": "csv",
            "app_label": "gauges",
            "content_type_id": 1,
            "id": self.user.pk,
        }
        if "object_id" in wanted:
            models = (
                model
                for model in admin.site._registry
                if f"{model._meta.label_lower.replace('.', '_')}_" in name
            )
            row = next((model.objects.first() for model in models), None)
            known["object_id"] = row.pk if row else 1
        return reverse(name, kwargs={argument: known[argument] for argument in wanted})

    def body(self, name):
        """A request that would change something of north's."""
        timing = {"repeat": "daily", "time": "02:00", "weekday": 0, "day": 1, "month": 1}
        return {
            "new-run": {"station": "A"},
            "network-bulk": {"station": ["A", "B"], "action": "run", "kind": "frequency"},
            "schedule-new": {"name": "New", "group": self.world.north.pk, "methods": "frequency", **timing},
            "basin-new": {"code": "R", "group": "north"},
            "api-v1:create_station": {"code": "C", "groups": ["north"]},
            "api-v1:decide_finding": {"decision": "accept", "reason": "Radar"},
            "api-v1:correct_values": {
                "step_min": 60,
                "values": [{"time": "2020-01-01T01:00", "mm": 5}],
                "reason": "Chart",
            },
            "api-v1:state_maxima_steps": {"steps": "amedas"},
            "api-v1:undo_change": {"reason": "Wrong file"},
            "api-v1:create_schedule": (
                scheduled := {"name": "New", "group": "north", "steps": [{"kind": "frequency"}]}
            ),
            "api-v1:replace_schedule": scheduled,
            "api-v1:create_group": {"name": "east"},
            "api-v1:update_station": {"name": "New"},
            "api-v1:add_observations": {"step_min": 60, "values": [{"time": "2021-01-01T01:00", "mm": 1}]},
            "api-v1:submit_runs": {"kind": "frequency", "stations": ["A"]},
        }.get(name, {})

    def send(self, method, address, name):
        """Whatever it changes is taken back, so that each request meets the same installation."""
        cookies, body = copy.deepcopy(self.client.cookies), self.body(name)
        with transaction.atomic():
            if address.startswith("/api/"):
                response = self.client.generic(
                    method, address, json.dumps(body), "application/json", headers=self.bearer
                )
            else:
                response = self.client.post(address, body) if method == "POST" else self.client.get(address)
            transaction.set_rollback(True)
        self.client.cookies = cookies
        return response

    def expected(self, name, method, rule):
        needed = rule.role_for(method)
        if name in CHECKED_BY_THE_VIEW and method != "GET":
            needed = Role.ANALYST
        if self.role < needed:
            return "refused" if self.role else "asked who"
        if self.role == Role.ANALYST and name in NEEDS_ALL_STATIONS:
            return "refused"
        if (
            self.caller == "outsider"
            and needed == Role.ANALYST
            and name not in CHECKED_BY_THE_WORKER | CHECKED_BY_THE_FORM
        ):
            return "either" if method == "GET" else "refused"
        return "let in"


def outcome(response):
    if response.status_code == 401 or response.get("Location", "").startswith("/sign-in/?next="):
        return "asked who"
    return "refused" if response.status_code == 403 else "let in"


def links_of(response):
    is_page = response.status_code == 200 and "html" in response["Content-Type"] and not response.streaming
    return re.findall(r'<a [^>]*href="(/[^"?#]*)', response.text) if is_page else []


def api_methods():
    from rainportal.api.urls import ROUTERS

    views = [view for router in ROUTERS for view in router.path_operations.values()]
    return {f"api-v1:{one.view_func.__name__}": one.methods for view in views for one in view.operations}


def is_read_only_admin(name):
    """The admin refuses these to administrators too, since such rows change only through the product."""
    return name.startswith("admin:") and name.endswith(("_add", "_change", "_delete", "autocomplete"))


@pytest.mark.parametrize("caller", CALLERS)
def test_every_route_keeps_its_rule_and_no_page_offers_what_would_be_refused(caller):
    walk, methods, wrong, offered, statuses = Walk(caller), api_methods(), [], set(), {}
    for name, arguments in routes():
        address = walk.address(name, arguments)
        rule = rules.of_route(resolve(address))
        assert rule, f"The route {name} states no rule."
        for method in methods.get(name, ["GET", "POST"]):
            response, expected = walk.send(method, address, name), walk.expected(name, method, rule)
            statuses[method, address] = response.status_code
            if method == "GET" and not name.startswith(("admin:", "api-")):
                offered |= {(name, link) for link in links_of(response)}
            assert response.status_code < 500, (name, method)
            excused = caller == "administrator" and is_read_only_admin(name)
            excused |= caller == "outsider" and response.status_code == 405
            if expected not in (outcome(response), "either") and not excused:
                wrong.append(f"{method} {name}: {response.status_code}, but should be {expected}")
    assert wrong == []
    assert len(statuses) > 250
    if caller in ("viewer", "outsider"):
        for link in {link for _, link in offered if ("GET", link) not in statuses}:
            statuses["GET", link] = walk.send("GET", link, "").status_code
        assert offered and {(name, link) for name, link in offered if statuses["GET", link] == 403} == set()


def test_the_rules_are_those_that_the_manual_promises():
    walk = Walk("administrator")
    stated = {name: rules.of_route(resolve(walk.address(name, arguments))) for name, arguments in routes()}
    assert {
        name for name, rule in stated.items() if Role.NOBODY in (rule.read, rule.change)
    } == OPEN_TO_STRANGERS | PUBLISHED
    assert {name for name, rule in stated.items() if rule.anonymous} == PUBLISHED
    methods = api_methods()
    assert all(stated[name].change == Role.ADMINISTRATOR for name in ADMINISTRATORS_ALONE)
    assert all(stated[name].change >= Role.ANALYST for name in methods if methods[name] != ["GET"])
    for name, arguments in routes():
        taken_by_viewers = stated[name].change == Role.VIEWER and not name.startswith("api-")
        if taken_by_viewers and name not in OWN_BUSINESS | CHECKED_BY_THE_VIEW:
            assert walk.send("POST", walk.address(name, arguments), name).status_code == 405, name


urlpatterns = [path("forgotten/", lambda request: HttpResponse("secret")), *get_resolver().url_patterns]


def test_a_route_with_no_rule_is_refused_even_to_an_administrator(admin_client, settings):
    settings.ROOT_URLCONF = __name__
    response = admin_client.get("/forgotten/")
    assert response.status_code == 403 and "secret" not in response.text
