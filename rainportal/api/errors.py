"""Every fault of a request as `{"error": sentence, "fields": {name: sentence}}`."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, RequestDataTooBig, SuspiciousOperation, ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.utils.translation import gettext
from ninja import NinjaAPI
from ninja.errors import HttpError, ValidationErrorContext
from ninja.parser import Parser

from analysis.messages import InputError, Text
from rainportal.access.gate import api_error
from rainportal.runs.parameters import ParameterError, worded


class Api(NinjaAPI):
    def get_openapi_schema(self, *, path_prefix: str | None = None, path_params: Any = None) -> Any:
        return self._schema(self.get_root_path(path_params or {}) if path_prefix is None else path_prefix)

    @cache  # noqa: B019 - there is one API, and it lasts as long as the process
    def _schema(self, path_prefix: str) -> Any:
        """It takes half a second to make. Ninja describes every answer as plain JSON."""
        schema = super().get_openapi_schema(path_prefix=path_prefix)
        for path, methods in schema["paths"].items():
            if path.endswith(".geojson"):
                content = methods["get"]["responses"][200]["content"]
                content["application/geo+json"] = content["application/json"]
        return schema

    def validation_error_from_error_contexts(self, contexts: list[ValidationErrorContext[Any]]) -> Any:
        faults: dict[str, Text] = {}
        for context in contexts:
            for detail in context.pydantic_validation_error.errors():
                # The place begins with the name of the view's argument, which callers never see.
                place = detail["loc"][1:] if context.model.__ninja_param_source__ != "file" else detail["loc"]
                no_body = not place and detail["type"] == "missing"
                fault = Text("Send a JSON object, with names and values.") if no_body else worded(detail)
                faults.setdefault(_dotted(place), fault)
        return ParameterError(dict(list(faults.items())[:20]))


class StrictParser(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        return parse_json(request.body)

    def parse_querydict(self, data: Any, list_fields: list[str], request: HttpRequest) -> Any:
        parsed = super().parse_querydict(data, list_fields, request)
        _refuse_unstorable(parsed, ())
        return parsed


def parse_json(text: str | bytes) -> dict[str, Any]:
    try:
        parsed = json.loads(text)
        _refuse_unstorable(parsed, ())
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError("This is not JSON that can be read: {cause}.", cause=str(error)[:200]) from None
    if not isinstance(parsed, dict):
        raise InputError("Send a JSON object, with names and values.")
    return parsed


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Lay a refusal at the door of one field of the request."""
    try:
        yield
    except ParameterError as error:
        inner = {f"{field}.{name}" if name else field: text for name, text in error.fields.items()}
        raise ParameterError(inner) from None
    except InputError as error:
        raise ParameterError({field: error.text}) from None


def install(api: NinjaAPI) -> None:
    for kind in (InputError, ValidationError, Http404, HttpError, SuspiciousOperation, MultiPartParserError):
        api.add_exception_handler(kind, _answer)


def _answer(request: HttpRequest, error: Any) -> HttpResponse:
    if isinstance(error, HttpError) and isinstance(error.__cause__, InputError):
        error = error.__cause__
    if isinstance(error, ValidationError):
        error = ParameterError(
            {
                "" if name == NON_FIELD_ERRORS else name: Text("{cause}", cause=" ".join(faults))
                for name, faults in error.message_dict.items()
            }
        )
    if isinstance(error, InputError):
        fields = error.fields if isinstance(error, ParameterError) else {}
        named = {name: text.render(gettext) for name, text in fields.items() if name}
        return api_error(422, error.text, named)
    if isinstance(error, Http404):
        return api_error(404, Text("{cause}", cause=str(error)))
    if isinstance(error, RequestDataTooBig):
        return api_error(413, Text("The request is too large. Send less at a time, or upload a file."))
    return api_error(400, Text("The request cannot be read: {cause}", cause=str(error)[:200]))


def _refuse_unstorable(value: object, place: tuple[str | int, ...]) -> None:
    """PostgreSQL holds neither a NUL nor half of a surrogate pair."""
    if isinstance(value, dict):
        for name, member in value.items():
            _refuse_unstorable(name, place)
            _refuse_unstorable(member, (*place, name))
    elif isinstance(value, list):
        for index, member in enumerate(value):
            _refuse_unstorable(member, (*place, index))
    elif isinstance(value, str) and ("\x00" in value or value.encode(errors="replace").decode() != value):
        raise ParameterError({_dotted(place): Text("The text holds a NUL or a broken character.")})


def _dotted(place: Sequence[str | int]) -> str:
    return ".".join(str(part)[:100] for part in place)
