"""The typed parameters of a kind of run. Its form, its `--set` options and its validation follow from them."""

import datetime
import re
import types
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from analysis.messages import InputError, Text

Model = TypeVar("Model", bound=BaseModel)

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_COMMA_IN_NUMBER = re.compile(r"(?<=\d),(?=0\d\d(?!\d))")
"""In a list, 60,120 is two numbers. But no number begins with a zero, so 10,000 is one."""
_DATE = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?(?:[T ]*(?<!\d)(\d\d?)(?=:))?", re.ASCII)


class Parameters(BaseModel):
    """The base of a kind's parameters. Its form, `--set` options and API schema follow from the fields.

    Give each field a default, a title, a description and limits. A run stores the parameters with every
    default filled in, so never ask which of them the user gave. A field that is added to a released kind must
    default to None, so that earlier runs still count as having the same parameters.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True)

    basic: ClassVar[tuple[str, ...]] = ()
    """The fields that a form shows at once. It folds the others away."""
    calculator: ClassVar[tuple[str, ...]] = ()
    """The fields that it shows in their place where there is no station."""
    headings: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    """For a long form: a `phrase`, and the fields that stand under it."""
    shown_as_hint: ClassVar[tuple[str, ...]] = ()
    """The fields that a form leaves empty, with the default as a hint, since giving it differs from omitting it."""
    follows_standard: ClassVar[tuple[str, ...]] = ()
    """The fields that the agency's standard fills in where a request omits them."""
    also_adopts: ClassVar[tuple[str, ...]] = ()
    """The kinds whose adopted fits it takes with `adopted`, beside the official source of depths."""

    def lacks_without_station(self) -> list[str]:
        """For a kind with a `calculator`: the empty fields that a run with no station would need."""
        return []

    @classmethod
    def unused(cls, stored: Mapping[str, Any], result: Mapping[str, Any]) -> set[str]:
        """The fields of a stored run that played no part in it, which its report leaves out."""
        return set()

    @classmethod
    def fit_choices(cls) -> list[str]:
        """The fields that the official source of depths would overrule."""
        return []


@dataclass(frozen=True, eq=False)
class Labels:
    """Annotates a `Literal` field with the words that a form shows for its values.

    Attributes:
        of: A `phrase` for each value.
    """

    of: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Offered:
    """Annotates a string field whose choices are stored data, so that a form can list them.

    Attributes:
        choices: Gives each value and its translated label. The value "" stands for None.
    """

    choices: Callable[[], list[tuple[str, str]]]


def _utf8(_name: str, data: bytes) -> str:
    return data.decode("utf-8-sig", errors="replace")


@dataclass(frozen=True, eq=False)
class FileText:
    """Annotates a string field that holds a file's text.

    The user gives a path on the command line, or uploads the file in a form. The run stores the text.

    Attributes:
        read: Makes that text from the file's name and bytes, or raises `InputError`. By default it is UTF-8.
    """

    read: Callable[[str, bytes], str] = _utf8


class NamedText(str):
    """The text of a `FileText` field, with the name of the file that it was read from."""

    name: str

    def __new__(cls, text: str, name: str = "") -> Self:
        named = super().__new__(cls, text)
        named.name = name
        return named


class ParameterError(InputError):
    """Names each bad field. The key "" is for a fault that lies between fields."""

    def __init__(self, fields: Mapping[str, Text]) -> None:
        self.fields = fields
        faults = [
            Text("{name}: {fault}", name=name, fault=text) if name else text for name, text in fields.items()
        ]
        whole = faults[0]
        for fault in faults[1:]:
            whole = Text("{first} {second}", first=whole, second=fault)
        super().__init__(whole.template, **whole.values)


def parse(model: type[Model], given: Mapping[str, Any]) -> Model:
    """Validate values that may be typed or text. In text, a list is comma-separated and nothing means default."""
    fields, values = model.model_fields, {}
    for name, value in given.items():
        if name not in fields:
            raise ParameterError(
                {name: Text("There is no such option. There are: {names}.", names=list(fields))}
            )
        if isinstance(value, str):
            if "\x00" in value:
                raise ParameterError({name: Text("The text holds a NUL character.")})
            if not value.strip(" "):
                continue
            if _holds_numbers(fields[name].annotation):
                value = _plain_numbers(value, is_list(fields[name].annotation))
            elif alternatives(fields[name].annotation) in ([datetime.date], [datetime.datetime]):
                value = plain_time(value)
            if is_list(fields[name].annotation):
                value = [item.strip() for item in re.split("[,、，]", value) if item.strip()]
        values[name] = value
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults: dict[str, Text] = {}
        for detail in error.errors():
            faults.setdefault(str(detail["loc"][0]) if detail["loc"] else "", worded(detail))
        raise ParameterError(faults) from None


def _plain_numbers(typed: str, several: bool) -> str:
    """A Japanese keyboard types full-width digits."""
    text = unicodedata.normalize("NFKC", typed).strip()
    if "," not in text:
        return text
    if several:
        return _COMMA_IN_NUMBER.sub("", text)
    return text.replace(",", "") if _THOUSANDS.fullmatch(text) else text


def plain_time(typed: str) -> str:
    """A date or time such as 2019/10/12 9:00 or ２０１９年１０月１２日, as ISO 8601 spells it. The year comes first."""
    text = unicodedata.normalize("NFKC", typed).strip()
    if not (found := _DATE.match(text)):
        return text
    year, month, day, hour = found.groups()
    return f"{year}-{month:0>2}-{day:0>2}" + (f"T{hour:0>2}" if hour else "") + text[found.end() :]


def as_asked(model: type[BaseModel], given: Mapping[str, Any]) -> dict[str, str]:
    """What a request gave, as text. For a file that is its name."""
    return {
        name: getattr(value, "name", "") if marker(model, name, FileText) else as_text(value)
        for name, value in given.items()
        if name in model.model_fields and as_text(value).strip()
    }


def as_text(value: object) -> str:
    """The text that `parse` would take for this value."""
    if isinstance(value, list | tuple):
        return ",".join(as_text(item) for item in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return "" if value is None else str(value)


def alternatives(annotation: Any) -> list[Any]:
    """The plain types that a field may have, apart from None."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return [plain for member in get_args(annotation) for plain in alternatives(member)]
    return [] if annotation is type(None) else [annotation]


def is_list(annotation: Any) -> bool:
    return all(get_origin(plain) in (list, tuple) for plain in alternatives(annotation))


def _holds_numbers(annotation: Any) -> bool:
    plain = alternatives(annotation)
    if plain and is_list(annotation):
        return all(_holds_numbers(get_args(sequence)[0]) for sequence in plain)
    return all(kind in (int, float) for kind in plain)


def marker(model: type[BaseModel], name: str, marker_type: type) -> Any:
    """The annotation of this type on a field, or None. It may be the class itself, as for `FileText`."""
    field = model.model_fields[name]
    found = [
        *field.metadata,
        *(m for arg in get_args(field.annotation) for m in getattr(arg, "__metadata__", ())),
    ]
    return next((m for m in found if m is marker_type or isinstance(m, marker_type)), None)


def worded(detail: ErrorDetails) -> Text:
    kind, limits, given = detail["type"], detail.get("ctx", {}), str(detail["input"])[:60]
    if isinstance(limits.get("error"), InputError):
        return limits["error"].text
    wordings = {
        "extra_forbidden": lambda: Text("There is no such field."),
        "missing": lambda: Text("This is needed."),
        "greater_than": lambda: Text("{given} is not above {limit:g}.", given=given, limit=limits["gt"]),
        "greater_than_equal": lambda: Text(
            "{given} is below the least allowed, {limit:.10g}.", given=given, limit=limits["ge"]
        ),
        "less_than": lambda: Text("{given} is not below {limit:.10g}.", given=given, limit=limits["lt"]),
        "less_than_equal": lambda: Text(
            "{given} is above the most allowed, {limit:.10g}.", given=given, limit=limits["le"]
        ),
        "literal_error": lambda: Text(
            "“{given}” is none of {choices}.", given=given, choices=limits["expected"].replace(" or ", ", ")
        ),
        "too_long": lambda: Text("Give at most {limit} values.", limit=limits["max_length"]),
        "too_short": lambda: Text("Give at least {limit} values.", limit=limits["min_length"]),
        "string_too_long": lambda: Text("Give at most {limit} characters.", limit=limits["max_length"]),
        "value_error": lambda: Text("{cause}", cause=limits["error"]),
    }
    if kind in wordings:
        return wordings[kind]()
    if kind.startswith("int_"):
        return Text("“{given}” is not a whole number.", given=given)
    if kind.startswith(("float_", "finite_")):
        return Text("“{given}” is not a number.", given=given)
    if kind.startswith("bool_"):
        return Text("“{given}” is neither true nor false.", given=given)
    if kind.startswith("date_"):
        return Text("“{given}” is not a date such as 2019-10-12.", given=given)
    if kind.startswith("datetime_"):
        return Text("“{given}” is not a time such as 2019-10-12T21:00.", given=given)
    return Text("“{given}” is not valid here: {cause}.", given=given, cause=detail["msg"])
