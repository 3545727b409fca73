"""Sentences for the user.

Each keeps its template and its values apart, so that it can be stored once and shown later in any language.
A template is a string literal in `str.format` style; it is also the key of its translations.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np


def phrase(text: str) -> str:
    """Mark fixed wording, such as a label in a result table, that is translated when it is shown."""
    return text


# What parts a list. Japanese needs another mark between numbers, where its comma would read as thousands.
_AFTER_ITEM = phrase(", ")
_AFTER_NUMBER = phrase("{number}, ")


@dataclass(frozen=True, init=False)
class Text:
    """A template and its values: numbers, strings, other `Text`s, or lists of those."""

    template: str
    values: Mapping[str, Any]

    def __init__(self, template: str, /, **values: object) -> None:
        object.__setattr__(self, "template", template)
        object.__setattr__(self, "values", {name: _plain(value) for name, value in values.items()})

    @classmethod
    def of_phrase(cls, marked: str) -> Self:
        """For a `phrase` that was written elsewhere, such as in a table of labels."""
        return cls(marked)

    def __str__(self) -> str:
        return self.render()

    def render(self, translate: Callable[[str], str] = str) -> str:
        def shown(value: object) -> object:
            if isinstance(value, list):
                items = [f"{item:g}" if isinstance(item, float) else str(shown(item)) for item in value]
                numbers = all(isinstance(item, int | float) for item in value)
                return translate(_AFTER_NUMBER if numbers else _AFTER_ITEM).format(number="").join(items)
            return value.render(translate) if isinstance(value, Text) else value

        return translate(self.template).format(**{name: shown(value) for name, value in self.values.items()})

    def to_json(self) -> dict[str, Any]:
        def stored(value: object) -> object:
            if isinstance(value, list):
                return [stored(item) for item in value]
            if isinstance(value, float) and not np.isfinite(value):
                return {"number": str(value)}
            return value.to_json() if isinstance(value, Text) else value

        return {"template": self.template, "values": {name: stored(v) for name, v in self.values.items()}}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        def loaded(value: object) -> object:
            if isinstance(value, list):
                return [loaded(item) for item in value]
            if isinstance(value, dict):
                return float(value["number"]) if "number" in value else cls.from_json(value)
            return value

        return cls(stored["template"], **{name: loaded(value) for name, value in stored["values"].items()})


@dataclass(frozen=True, init=False)
class Notice:
    """A warning that goes with a result. Scripts match on `code`; people read `message`.

    Make one with `Notice("short_record", "There are only {years} years.", years=12)`. The template must be a
    string literal, so that it can be translated.

    Attributes:
        code: A short name that does not change between releases.
        text: The template and its values.
    """

    code: str
    text: Text

    def __init__(self, code: str, template: str, /, **values: object) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "text", Text(template, **values))

    @property
    def message(self) -> str:
        return str(self.text)

    def to_json(self) -> dict[str, Any]:
        return {"code": self.code, "message": self.message, **self.text.to_json()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        text = Text.from_json(stored)
        return cls(stored["code"], text.template, **text.values)


class InputError(ValueError):
    """The data or the parameters cannot give what was asked for. The message names the cause.

    Raise it with a literal template and its values, as for a `Notice`. `str(error)` is the English message,
    and `error.text` can be translated. A run that raises it ends as `failed`.
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.text = Text(template, **values)
        super().__init__(str(self.text))


def _plain(value: object) -> object:
    if isinstance(value, np.datetime64):
        return str(value).replace("T", " ")
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value if isinstance(value, Text | int | float) else str(value)


_Result = TypeVar("_Result")


def or_refusal(function: Callable[..., _Result], *arguments: object) -> _Result | InputError:
    """The function's result, or its refusal as a value, for a caller that can carry on without it."""
    try:
        return function(*arguments)
    except InputError as refusal:
        return refusal
