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
    choices = choices_for(model) if station_ids or given.get("depths_from") or not model.calculator else {}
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
    if "scenario" not in asked:
        # The official depths have the scenario that they were adopted with, or none.
        kept.pop("scenario", None)
    official = parse(model, kept | {"adopted": True}).model_dump(mode="json")
    if with_other_fits := sources.in_force(station_ids).filter(kind__in=model.also_adopts):
        partly = parse(model, choices | asked | {"adopted": True}).model_dump(mode="json")
        requests |= dict.fromkeys((one.station_id for one in with_other_fits), partly)
    return requests | dict.fromkeys(sources.adoptions(station_ids), official)


def usual_request(model: type[Parameters]) -> dict[str, Any]:
    """What the pages ask for where nobody chooses anything: the official depths, at a station that has them."""
    return {"adopted": WHERE_ADOPTED} if "adopted" in model.follows_standard else {}


def form_defaults(model: type[Parameters], codes: Collection[str] = ()) -> dict[str, Any]:
    """What a new form for these stations holds in place of the parameters' own defaults."""
    choices = choices_for(model)
    if "adopted" not in model.follows_standard:
        return choices
    if choices.get("scenario") and codes:
        held = sources.in_force().filter(station__code__in=codes)
        choices |= {"scenario": None} if len(sources.of_sources(held)) == len(set(codes)) else {}
    return choices | {"adopted": True, "climate_factor": None}


def reopened(model: type[Parameters], stored: Mapping[str, Any]) -> dict[str, Any]:
    """A run's parameters for a form, without what was only filled in and would now pass for a choice."""
    if "adopted" not in model.follows_standard:
        return dict(stored)
    # A factor of 1 was also stored where none was given, unless a finished source's own was set aside.
    overrides = "depths_from" in stored and (stored.get("adopted") or stored["depths_from"])
    unasked = {"climate_factor": None} if stored.get("climate_factor") == 1 and not overrides else {}
    if stored.get("adopted"):
        return {name: value for name, value in stored.items() if name not in model.fit_choices()} | unasked
    return dict(stored) | unasked | {"depths_from": stored.get("depths_from") or "gauge"}


def from_form(model: type[Parameters], given: Mapping[str, Any]) -> dict[str, Any]:
    """A form may be for stations with and without official depths, and a choice left empty is the standard's."""
    asked = {name: value for name, value in given.items() if value != "" or name != "depths_from"}
    return asked | usual_request(model) if given.get("adopted") else asked


def _chooses_a_fit(asked: Parameters, choices: Mapping[str, Any]) -> bool:
    """Whether it asks for something that the official source would overrule."""
    model = type(asked)
    try:
        usual = parse(model, choices)
    except ParameterError:
        usual = model.model_construct(**choices)
    return any(getattr(asked, name) != getattr(usual, name, None) for name in model.fit_choices())
