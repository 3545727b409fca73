"""Stored parameters for a form that is opened again: what the user chose, and not what was worked out from it."""

from collections.abc import Mapping
from typing import Any, Literal, get_origin

from rainportal.runs.parameters import (
    FileText,
    NamedText,
    ParameterError,
    Parameters,
    alternatives,
    as_text,
    marker,
    parse,
)


def as_chosen(
    model: type[Parameters], stored: Mapping[str, Any], asked: Mapping[str, str] | None = None
) -> dict[str, Any]:
    """`asked` is a run's `asked`. Without it, a value counts as worked out if it comes back when it is left out."""
    values = dict(stored)
    for name, value in stored.items():
        field = model.model_fields.get(name)
        if field is None or value is None or name in (*model.follows_standard, "climate_factor"):
            continue
        default = field.get_default(call_default_factory=True)
        is_listed = all(one is bool or get_origin(one) is Literal for one in alternatives(field.annotation))
        if marker(model, name, FileText):
            values[name] = NamedText(value, (asked or {}).get(name, ""))
        elif is_listed and default is not None:
            # Such a field cannot be left empty in a form.
            continue
        elif asked is not None and name in asked:
            values[name] = asked[name]
        elif as_text(value) != as_text(default) or name in model.shown_as_hint:
            values[name] = None if asked is not None else _least(model, values, name)
    return values


def _least(model: type[Parameters], values: Mapping[str, Any], name: str) -> Any:
    """Nothing, or a list less one item, where that asks the same question."""

    def question(value: Any) -> Parameters | None:
        given = {**values, name: value}
        try:
            return parse(model, {key: one for key, one in given.items() if one is not None})
        except ParameterError:
            return None

    value = values[name]
    shorter = [value[:i] + value[i + 1 :] for i in range(len(value))] if isinstance(value, list) else []
    whole = question(value)
    return next((less for less in (None, *shorter) if whole and question(less) == whole), value)
