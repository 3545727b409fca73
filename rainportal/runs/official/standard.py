"""The agency's standard, as it fills in a request. `studies.shared.standard` says what it may hold."""

from collections.abc import Collection, Mapping
from typing import Any

from rainportal.runs.models import Standard
from rainportal.runs.official import sources
from rainportal.runs.parameters import ParameterError, Parameters, as_text, parse

WHERE_ADOPTED = "auto"
"""A request's value for `adopted`: true at a station that has an adopted fit, unless the request chooses its own."""

_OF_THE_SOURCE = ("depths_from", "distribution")
"""These play no part where the official source is used. The others also govern what is read of the record."""


def current() -> Standard | None:
    """None until an administrator has chosen, if only to keep the released defaults."""
    return Standard.objects.first()


def choices_for(model: type[Parameters]) -> dict[str, Any]:
    """What the standard gives these parameters."""
    standard = current()
    followed = set(model.follows_standard) & set(model.model_fields)
    return {name: value for name, value in (standard.choices if standard else {}).items() if name in followed}


def filled(
    model: type[Parameters], given: Mapping[str, Any], station_ids: Collection[int]
) -> dict[int | None, dict[str, Any]]:
    """The request's parameters in full: under None, and under the id of each station where they are others.

    A name that is given is never filled in, even where its value is empty.
    """
    # With no station and no source it is a calculator, which fits nothing.
    choices = choices_for(model) if station_ids or given.get("depths_from") else {}
    if "series" in given and given["series"] != "annual":
        choices.pop("distribution", None)
    by_standard = choices.pop("adopted", False) and "adopted" not in given
    where_adopted = "adopted" in model.follows_standard and given.get("adopted") == WHERE_ADOPTED
    asked = {name: value for name, value in given.items() if not (where_adopted and name == "adopted")}
    plain = parse(model, choices | asked)
    requests: dict[int | None, dict[str, Any]] = {None: plain.model_dump(mode="json")}
    if "adopted" not in model.model_fields or not station_ids:
        return requests
    if not getattr(plain, "adopted", False) and (
        not (by_standard or where_adopted) or _chooses_a_fit(plain, choices)
    ):
        return requests
    kept = {
        name: value
        for name, value in (choices | asked).items()
        if name not in _OF_THE_SOURCE or as_text(value) != as_text(choices.get(name))
    }
    official = parse(model, kept | {"adopted": True}).model_dump(mode="json")
    return requests | dict.fromkeys(sources.adoptions(station_ids), official)


def _chooses_a_fit(asked: Parameters, choices: Mapping[str, Any]) -> bool:
    """Whether it asks for something that the official source would overrule."""
    model = type(asked)
    try:
        usual = parse(model, choices)
    except ParameterError:
        usual = model.model_construct(**choices)
    return any(getattr(asked, name) != getattr(usual, name, None) for name in model.fit_choices())
