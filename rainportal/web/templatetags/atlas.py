"""What other pages say of pooled depths."""

from typing import Any

from django import template
from django.utils.translation import gettext as _

from analysis.atlas.fitting import FEWEST_STATIONS
from rainportal.gauges import stations
from rainportal.gauges.models import Station
from rainportal.runs.models import Run
from rainportal.studies.atlas import maps
from rainportal.studies.atlas.page import skill_percent, verdict
from rainportal.studies.atlas.stored import current_atlas
from rainportal.studies.shared import standard
from rainportal.web.atlas import beside

register = template.Library()


@register.inclusion_tag("web/atlas/beside.html")
def beside_pooled(station: Station, fit: Run | None) -> dict[str, Any]:
    return {"station": station, "beside": beside.of(station, fit)}


@register.inclusion_tag("web/atlas/recommendation.html", takes_context=True)
def ask_for_standard(context: template.Context) -> dict[str, Any]:
    """Of administrators, until one has chosen. An atlas that did worse than the own fits is not recommended."""
    if not getattr(context.get("may"), "administer", False) or standard.is_chosen():
        return {}
    atlas = current_atlas()
    scores = maps.ground(atlas).scores if atlas else None
    if scores and (skill_percent(scores) or 0) > 0:
        return {"advice": "atlas", "reason": " ".join(list(verdict(scores))[:2])}
    reason = _(
        "On 596 Canadian gauges, each fitted on half of its years, the default 100-year depth was passed two and a "
        "half times too often in the other half. With “joint” it was one and a half times, and with an atlas "
        "about right."
    )
    could_map = atlas is None and stations.with_data().exclude(lat=None).count() >= FEWEST_STATIONS
    return {"advice": "make" if could_map else "joint", "reason": reason, "may": context["may"]}
