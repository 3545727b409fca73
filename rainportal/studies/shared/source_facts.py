"""What a result must say of its source of depths, where that is not the station's own fit."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from rainportal.runs.models import Run
from rainportal.runs.sections import Fact

_OF_FORMULA = "formula_source"


def source_terms(run: Run) -> dict[str, float]:
    """The atlas and any point, or the edition of formulas. Numbers name them even in a file that is only ASCII."""
    given = {name: run.parameters.get(name) for name in ("atlas", "lat", "lon")}
    if given["atlas"] is None:
        given["atlas"] = run.fit_links.filter(fit__kind="atlas").values_list("fit", flat=True).first()
    given["formula_edition"] = next(
        (used["edition"] for used in (run.inputs or {}).get("formulas", [])), None
    )
    return {name: value for name, value in given.items() if value is not None}


def source_facts(run: Run) -> Iterator[Fact]:
    place = source_terms(run)
    if "atlas" in place:
        yield Fact(_("Atlas"), f"#{place['atlas']}")
    if "lat" in place and "lon" in place:
        yield Fact(_("Latitude"), place["lat"], ".4f")
        yield Fact(_("Longitude"), place["lon"], ".4f")
    yield from (Fact(_("Depths from"), one.text.render(_)) for one in run.notices if one.code == _OF_FORMULA)


def has_distributions(run: Run) -> bool:
    """A published formula has none, so it gives no limits and cannot rate a depth."""
    return all(notice.code != _OF_FORMULA for notice in run.notices)
