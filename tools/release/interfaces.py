"""What a checkout offers from outside Python: commands, routes, kinds of run, tasks and the API.

Each thing offered is one path of words, such as `command > run > --station`, with whether it must be given.
"""

from argparse import ArgumentParser, _SubParsersAction
from collections.abc import Iterable, Iterator
from typing import Any

from django.core.management import get_commands, load_command_class
from django.test import Client
from django.urls import URLPattern, URLResolver, get_resolver

Entry = tuple[str, bool]
STEP = " > "


def record(client: Client) -> dict[str, bool]:
    entries = (*_commands(), *_routes(get_resolver().url_patterns), *_kinds(client), *_tasks(), *_api(client))
    return dict(entries)


def faults(then: dict[str, bool], now: dict[str, bool]) -> list[str]:
    """What has gone, and what an old caller would now have to give."""
    gone = [f"{path} is gone" for path in then if path not in now]
    return gone + [
        f"{path} is now required"
        for path, required in now.items()
        if required and not then.get(path) and path.rpartition(STEP)[0] in then
    ]


def tasks() -> Any:
    from rainportal.celery import app

    app.loader.import_default_modules()
    return app.tasks


def _tasks() -> Iterator[Entry]:
    return ((f"task{STEP}{name}", False) for name in tasks() if not name.startswith("celery."))


def _commands() -> Iterator[Entry]:
    for name, app in get_commands().items():
        if app.startswith("rainportal"):
            parser = load_command_class(app, name).create_parser("rainportal", name)
            yield from _parser(f"command{STEP}{name}", parser)
            if name == "import":
                (listed,) = (str(one.help) for one in parser._actions if "--set" in one.option_strings)
                for option in listed.rpartition(":")[2].strip(" .").split(", "):
                    yield f"import option{STEP}{option}", False


def _parser(path: str, parser: ArgumentParser) -> Iterator[Entry]:
    yield path, False
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        for word in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
            place = f"{path}{STEP}{word}"
            yield place, action.required and action.nargs not in ("*", "?")
            if action.nargs in ("*", "+"):
                yield f"{place}{STEP}several", False
            if isinstance(action, _SubParsersAction):
                for name, inner in action.choices.items():
                    yield from _parser(f"{place}{STEP}{name}", inner)
            else:
                yield from ((f"{place}{STEP}={choice}", False) for choice in action.choices or ())


def _routes(
    patterns: Iterable[URLPattern | URLResolver], above: str = "/", space: str = ""
) -> Iterator[Entry]:
    for one in patterns:
        path = f"{above}{one.pattern}"
        if isinstance(one, URLResolver):
            yield from _routes(one.url_patterns, path, f"{space}{one.namespace}:" if one.namespace else space)
        else:
            yield f"route{STEP}{path}", False
            if one.name:
                yield f"route{STEP}{path}{STEP}named {space}{one.name}", False


def kind_schemas(client: Client) -> dict[str, dict[str, Any]]:
    """The JSON Schema of each kind's parameters."""
    listed = client.get("/api/v1/kinds").json()
    return {kind["name"]: kind["parameters"] for kind in listed["items"]}


def _kinds(client: Client) -> Iterator[Entry]:
    for name, schema in kind_schemas(client).items():
        yield f"kind{STEP}{name}", False
        yield from _schema(f"kind{STEP}{name}", schema, schema, given=True)


def _api(client: Client) -> Iterator[Entry]:
    document = client.get("/api/v1/openapi.json").json()
    for route, operations in document["paths"].items():
        for method, operation in operations.items():
            path = f"api{STEP}{method.upper()} {route}"
            yield path, False
            for parameter in operation.get("parameters", ()):
                place = f"{path}{STEP}{parameter['in']} {parameter['name']}"
                yield place, parameter.get("required", False)
                yield from _schema(place, parameter["schema"], document, given=True)
            bodies = {"request": operation.get("requestBody", {})}
            bodies |= {f"response {status}": body for status, body in operation["responses"].items()}
            for name, body in bodies.items():
                for media_type, content in body.get("content", {}).items():
                    place = f"{path}{STEP}{name} {media_type}"
                    yield place, False
                    yield from _schema(place, content.get("schema", {}), document, given=name == "request")


def _schema(
    path: str, schema: Any, document: Any, *, given: bool, within: tuple[str, ...] = ()
) -> Iterator[Entry]:
    """Its fields and choices, under names that do not depend on what its classes are called."""
    if not isinstance(schema, dict):
        return
    if (reference := schema.get("$ref")) and reference not in within:
        target = document
        for part in reference.split("/")[1:]:
            target = target[part]
        yield from _schema(path, target, document, given=given, within=(*within, reference))
    for choice in [*schema.get("enum", ()), *([schema["const"]] if "const" in schema else ())]:
        yield f"{path}{STEP}={choice}", False
    for name, field in schema.get("properties", {}).items():
        yield f"{path}{STEP}{name}", given and name in schema.get("required", ())
        yield from _schema(f"{path}{STEP}{name}", field, document, given=given, within=within)
    inner = [one for key in ("anyOf", "oneOf", "allOf", "prefixItems") for one in schema.get(key, ())]
    for one in (*inner, schema.get("items"), schema.get("additionalProperties")):
        yield from _schema(path, one, document, given=given, within=within)
