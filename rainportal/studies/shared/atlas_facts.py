"""What a result must say where its depths come from an atlas."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from rainportal.runs.models import Run
from rainportal.runs.sections import Fact


def atlas_place(run: Run) -> dict[str, float]:
    """The atlas, and the point if it is not a station, by the names of their parameters."""
    given = {name: run.parameters.get(name) for name in ("atlas", "lat", "lon")}
    if given["atlas"] is None:
        given["atlas"] = run.fit_links.filter(fit__kind="atlas").values_list("fit", flat=True).first()
    return {name: value for name, value in given.items() if value is not None}


def atlas_facts(run: Run) -> Iterator[Fact]:
    place = atlas_place(run)
    if "atlas" in place:
        yield Fact(_("Atlas"), f"#{place['atlas']}")
    if "lat" in place and "lon" in place:
        yield Fact(_("Latitude"), place["lat"], ".4f")
        yield Fact(_("Longitude"), place["lon"], ".4f")
