"""What the page of a station shows first when the station is a basin."""

from dataclasses import dataclass

from django.utils.translation import gettext

from rainportal.gauges.models import Basin, Station
from rainportal.runs.models import Run
from rainportal.runs.output import presentation
from rainportal.runs.recalculation import basins
from rainportal.studies.basin_rain.page import outline_section, weights_section
from rainportal.web.station import answers


@dataclass(frozen=True)
class BasinSummary:
    area: Basin
    whole: Basin
    derivation: Run | None
    attempt: Run | None
    """A later derivation that is under way, or that came to nothing."""
    parts: list[presentation.Part]
    plan: answers.Answer


def of(station: Station) -> BasinSummary | None:
    area = Basin.objects.filter(station=station).first()
    if area is None:
        return None
    whole = area.definition.station.basin
    derivation, latest = (
        Run.objects.filter(pk=area.derived_by or 0).first(),
        basins.derivations(whole.station).first(),
    )
    parts = []
    if derivation:
        # By position, since the run knows the stations by the codes that they had then.
        ids = [whole.pk, *(part["station"] for part in area.definition.parts)]
        areas = derivation.result["areas"][ids.index(area.pk) :]
        warnings = [notice.text for notice in derivation.notices if notice.code != "synthetic"]
        parts = [presentation.Part(outline_section(derivation), [text.render(gettext) for text in warnings])]
        parts += [presentation.Part(weights_section(derivation, row["station"]), []) for row in areas[:1]]
    attempt = latest if latest and latest.status != Run.Status.DONE else None
    return BasinSummary(area, whole, derivation, attempt, parts, answers.answer(station, "river-plan"))
