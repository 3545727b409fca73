import json

from django.test import Client
from pydantic import TypeAdapter

from rainportal.access import tokens
from rainportal.api.urls import ROUTERS

OPERATIONS = [
    one for router in ROUTERS for view in router.path_operations.values() for one in view.operations
]


class Caller:
    """A script with a token. Every answer that it gets is held to the endpoint's OpenAPI description."""

    def __init__(self, user, **options):
        secret = tokens.make(user, "test", **options)[1]
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"})

    def get(self, path, status=200, /, **query):
        return self.checked(self.client.get(path if "://" in path else f"/api/v1/{path}", query), status)

    def send(self, method, path, body=None, status=200):
        text = body if isinstance(body, str | bytes) else json.dumps(body or {})
        return self.checked(self.client.generic(method, f"/api/v1/{path}", text, "application/json"), status)

    def faults(self, method, path, body):
        return self.send(method, path, body, 422)["fields"]

    def checked(self, response, status):
        assert response.status_code == status, response.text
        if response.streaming:
            return response.getvalue()
        action = response.resolver_match.func.actions[response.request["REQUEST_METHOD"]]
        (operation,) = (one for one in OPERATIONS if action == f"api-v1:{one.view_func.__name__}")
        shape = TypeAdapter(operation.response_models[status].model_fields["response"].annotation)
        assert (
            shape.dump_python(shape.validate_json(response.text), mode="json", exclude_unset=True)
            == response.json()
        )
        return response.json()
