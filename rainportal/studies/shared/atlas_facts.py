"""What a result must say where its depths come from an atlas."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from rainportal.runs.models import Run
from rainportal.runs.official import sources
from rainportal.runs.sections import Fact


def atlas_place(run: Run) -> dict[str, float]:
    """The atlas, and the point if it is not a station, by the names of their parameters."""
    given = {name: run.parameters.get(name) for name in ("atlas", "lat", "lon")}
    if given["atlas"] is None:
        given["atlas"] = run.fit_links.filter(fit__kind="atlas").values_list("fit", flat=True).first()
    return {name: value for name, value in given.items() if value is not None}


def is_official_point(run: Run) -> bool:
    """A point has no adoption of its own. Its official depths are those of the newest adopted atlas that reaches it."""
    # The atlas's package imports the studies that import this module.
    from rainportal.studies.atlas.stored import StoredAtlas

    place = atlas_place(run)
    if "lat" not in place or "atlas" not in place or run.result.get("climate_factor", 1) != 1:
        return False
    for atlas in map(StoredAtlas.of, sources.runs_in_force("atlas")):
        if atlas.reaches(place["lat"], place["lon"]):
            scenario = atlas.scenario.name if atlas.scenario else None
            return (atlas.run_id, scenario) == (place["atlas"], run.result.get("scenario"))
    return False


def atlas_facts(run: Run) -> Iterator[Fact]:
    place = atlas_place(run)
    if "atlas" in place:
        yield Fact(_("Atlas"), f"#{place['atlas']}")
    if "lat" in place and "lon" in place:
        yield Fact(_("Latitude"), place["lat"], ".4f")
        yield Fact(_("Longitude"), place["lon"], ".4f")
        yield official_fact(run)


def official_fact(run: Run) -> Fact:
    return Fact(_("Official depths"), is_official_point(run))
