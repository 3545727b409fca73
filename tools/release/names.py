"""The public Python names of a checkout, with their members and arguments."""

import ast
import dataclasses
import inspect
import sys
from collections.abc import Iterator
from functools import reduce
from importlib import import_module
from inspect import Parameter
from pathlib import Path
from typing import Any

import django

PACKAGES = ("analysis", "rainportal")
WITHOUT_DJANGO = ("analysis", "rainportal.formats")

Argument = tuple[str, str, bool]
"""Its name, its kind as `inspect` names it, and whether it is required."""
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_VARIABLE = ("VAR_POSITIONAL", "VAR_KEYWORD")
_ABSENT = object()


def record(checkout: Path) -> dict[str, Any]:
    """By module: its public names, and whether `package.module` gives it or a name in the package hides it."""
    files = {}
    for path in sorted(path for package in PACKAGES for path in (checkout / package).rglob("*.py")):
        parts = [part for part in path.relative_to(checkout).with_suffix("").parts if part != "__init__"]
        if "migrations" not in parts and all(map(_is_public, parts)):
            files[".".join(parts)] = path
    modules = {name: import_module(name) for name in files}
    return {
        name: {
            "dotted": _by_dots(name) is module,
            "names": {
                public: describe(getattr(module, public))
                for public in {*_defined(ast.parse(files[name].read_text()).body), *_exported(module)}
                if _is_public(public) and hasattr(module, public)
            },
        }
        for name, module in modules.items()
    }


def describe(value: object) -> dict[str, Any]:
    if not inspect.isclass(value):
        return {"arguments": _arguments(value)}
    ours = [base for base in value.__mro__ if _is_ours(base)]
    members = {name for base in ours for name in vars(base)} | (_fields(value) if ours else set())
    return {
        "arguments": _arguments(value),
        "members": {
            name: _arguments(_member(value, name))
            for name in members
            if _is_public(name) or name in ("__call__", "__len__", "__iter__", "__getitem__")
        },
    }


def faults(recorded: dict[str, Any]) -> list[str]:
    """What no longer works. Call it before Django is set up, since the science must import without."""
    first = [name for name in recorded if f"{name}.".startswith(tuple(f"{top}." for top in WITHOUT_DJANGO))]
    found = [fault for name in first for fault in _module_faults(name, recorded[name])]
    django.setup()
    # Twice over, because a later import can rebind a name in a package.
    for name in [*recorded, *recorded]:
        found += _module_faults(name, recorded[name])
    return list(dict.fromkeys(found))


def value_faults(place: str, then: dict[str, Any], value: object) -> Iterator[str]:
    """How `value` falls short of what `describe` once said."""
    yield from _call_faults(place, then["arguments"], value)
    if "members" not in then:
        return
    if not inspect.isclass(value):
        yield f"{place} is no longer a class"
        return
    fields = _fields(value)
    for name, arguments in then["members"].items():
        member = _member(value, name)
        if member is _ABSENT and name not in fields:
            yield f"{place}.{name} is gone"
        else:
            yield from _call_faults(f"{place}.{name}", arguments, member)


def _module_faults(name: str, then: dict[str, Any]) -> Iterator[str]:
    try:
        module = import_module(name)
    except Exception as error:
        yield f"{name} does not import: {error!r}"
        return
    for public, described in then["names"].items():
        # What `from name import public` does.
        value = getattr(__import__(name, fromlist=[public]), public, _ABSENT)
        if value is _ABSENT:
            yield f"{name}.{public} is gone"
            continue
        if then["dotted"] and getattr(_by_dots(name), public, _ABSENT) is not value:
            yield f"{name}.{public} cannot be reached after `import {name}`"
        yield from value_faults(f"{name}.{public}", described, value)
    if then["dotted"] and not then["names"] and _by_dots(name) is not module:
        yield f"{name} cannot be reached after `import {name}`"


def _call_faults(place: str, then: list[Argument] | None, value: object) -> Iterator[str]:
    if then is None:
        return
    now = _arguments(value, anyones=True)
    if now is None:
        yield f"{place} can no longer be called"
        return
    by_position = [name for name, kind, _ in now if kind in _POSITIONAL]
    by_keyword = [name for name, kind, _ in now if kind in ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")]
    always_given = set()
    for index, (name, kind, required) in enumerate(then):
        if kind in _VARIABLE:
            kept = any(kind == other for _, other, _ in now)
        elif kind == "POSITIONAL_ONLY":
            kept = index < len(by_position)
            name = by_position[index] if kept else name
        else:
            kept = name in by_keyword
        if not kept:
            yield f"{place} has lost the argument {name}"
        elif kind == "POSITIONAL_OR_KEYWORD" and by_position[index : index + 1] != [name]:
            yield f"{place} has moved the argument {name}"
        if required:
            always_given.add(name)
    for name, _, required in now:
        if required and name not in always_given:
            yield f"{place} now requires the argument {name}"


def _arguments(value: Any, *, anyones: bool = False) -> list[Argument] | None:
    """None for what is not a function or class of ours. A library's arguments are not ours to keep."""
    if not callable(value):
        return None
    if not anyones and not (
        _is_ours(value) and (inspect.isroutine(inspect.unwrap(value)) or _is_made(value))
    ):
        return None
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        (one.name, one.kind.name, one.default is Parameter.empty and one.kind.name not in _VARIABLE)
        for one in parameters
    ]


def _is_made(value: Any) -> bool:
    """Whether it is a class whose constructor takes what our own code says."""
    return inspect.isclass(value) and (
        hasattr(value, "__pydantic_fields__")
        or hasattr(value, "_field_defaults")
        or any(
            "__init__" in vars(base) for base in value.__mro__ if _is_ours(base) and not _is_protocol(base)
        )
    )


def _is_protocol(cls: type) -> bool:
    return bool(getattr(cls, "_is_protocol", False))


def _member(cls: type, name: str) -> object:
    found = inspect.getattr_static(cls, name, _ABSENT)
    return getattr(cls, name) if isinstance(found, classmethod | staticmethod) else found


def _fields(cls: type) -> set[str]:
    """Those of dataclasses, pydantic models, forms and the like, which need not be attributes of the class."""
    found = {name for base in cls.__mro__ if _is_ours(base) for name in inspect.get_annotations(base)}
    if dataclasses.is_dataclass(cls):
        found |= {field.name for field in dataclasses.fields(cls)}
    for table in ("__pydantic_fields__", "base_fields", "__members__"):
        found |= set(getattr(cls, table, ()))
    return found


def _defined(statements: list[ast.stmt]) -> Iterator[str]:
    for statement in statements:
        match statement:
            case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) | ast.ClassDef(name=name):
                yield name
            case ast.Assign() | ast.AnnAssign():
                for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
                    for node in ast.walk(target):
                        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                            yield node.id
            case ast.ImportFrom(names=aliases):
                yield from (alias.name for alias in aliases if alias.asname == alias.name)
            case ast.If() | ast.Try():
                yield from _defined([*statement.body, *statement.orelse])


def _exported(module: object) -> list[str]:
    """Ruff refuses a re-export that is neither listed here nor written `import name as name`."""
    return list(getattr(module, "__all__", ()))


def _by_dots(name: str) -> object:
    top, *rest = name.split(".")
    start: object = sys.modules[top]
    return reduce(lambda parent, part: getattr(parent, part, _ABSENT), rest, start)


def _is_public(name: str) -> bool:
    return not name.startswith("_") or name == "__version__"


def _is_ours(value: object) -> bool:
    return str(getattr(value, "__module__", "")).partition(".")[0] in PACKAGES
