"""All that the public gets of a published atlas. The pages and the API ask here, and nothing is stored."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe

from analysis.messages import InputError
from rainportal import __version__
from rainportal.runs.models import Publication, Run
from rainportal.runs.output import maps, presentation
from rainportal.runs.output.exports import File
from rainportal.runs.output.scenario_section import with_scenario
from rainportal.studies.atlas import downloads
from rainportal.studies.atlas.page import public_sections
from rainportal.studies.atlas.stored import StoredAtlas

# What each kind of request costs of an address's allowance, roughly by the work that it takes.
PAGE_COST, MAP_COST, FILE_COST = 1, 3, 30

_WRITERS: dict[str, tuple[str, Callable[[Run], list[bytes]]]] = {
    "geotiff": ("tif", downloads.geotiff),
    "geojson": ("geojson", downloads.geojson),
    "xlsx": ("xlsx", lambda run: downloads.workbook(run, public=True)),
    "csv": ("csv", lambda run: list(downloads.csv(run))),
}
FORMATS = (*_WRITERS, "report")
_writing = threading.Lock()


def description(publication: Publication) -> dict[str, Any]:
    atlas = StoredAtlas.of(publication.run)
    return {
        "title": publication.title,
        "note": publication.note,
        "published_on": publication.published_at.date(),
        "atlas": publication.run_id,
        "synthetic": atlas.synthetic,
        "scenario": atlas.scenario.name if atlas.scenario else None,
        "durations_min": atlas.durations_min,
        "return_periods": atlas.return_periods,
        "reach_km": atlas.reach_km,
        "formats": FORMATS,
    }


def file(publication: Publication, file_format: str) -> File:
    run, scenario = publication.run, StoredAtlas.of(publication.run).scenario
    stem = f"atlas-{run.pk}-{scenario.name}" if scenario else f"atlas-{run.pk}"
    if file_format == "report":
        return File(f"{stem}.html", [_report(publication)])
    if file_format not in _WRITERS:
        raise InputError(
            "There is no format “{name}”. There are: {names}.", name=file_format[:40], names=FORMATS
        )
    # Those who ask together wait for one copy, and do not each make their own.
    with _writing:
        return File(f"{stem}.{_WRITERS[file_format][0]}", _written(run, run.finished_at, file_format))


@lru_cache(maxsize=len(_WRITERS))
def _written(run: Run, _finished_at: object, file_format: str) -> list[bytes]:
    return _WRITERS[file_format][1](run)


class _PublicPart(presentation.Part):
    @property
    def map_drawings(self) -> list[tuple[str, SafeString]]:
        return [(one.title, mark_safe(maps.on_paper(one, public=True))) for one in self.section.maps]


def _report(publication: Publication) -> bytes:
    """The run's own report names accounts and lists the records that were read, so the public has another."""
    sections = with_scenario(publication.run, public_sections(publication.run))
    parts = [_PublicPart(section, []) for section in sections]
    context = {"about": description(publication), "parts": parts, "on_paper": True, "version": __version__}
    return render_to_string("runs/public_report.html", context).encode()
