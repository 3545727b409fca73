"""The official design depths that head a station's page, and how far newer data has moved them."""

from dataclasses import dataclass

from django.conf import settings
from django.utils.translation import gettext as _

from analysis.frequency.config import STANDARD_RETURN_PERIODS
from rainportal.gauges.models import Station
from rainportal.runs.depths import Place
from rainportal.runs.fits import refits
from rainportal.runs.fits.design_values import share_moved
from rainportal.runs.models import Adoption
from rainportal.runs.official import scenarios, sources
from rainportal.runs.output.presentation import Part
from rainportal.runs.sections import Fact, Section
from rainportal.studies.frequency.page import by_return_period

MOST_REFITS = 5


@dataclass(frozen=True)
class Official:
    adoption: Adoption
    part: Part
    refit_run_id: int | None
    """The newest fit by the adopted method, if there is one beside the adopted fit."""
    stale: bool
    adds_nothing: bool
    """The adopted run's own page has all of it, so it is left out where that is shown."""


def of(station: Station) -> Official | None:
    if (adoption := sources.adoption_of(station)) is None:
        return None
    again = refits.of({station.pk: adoption})[station.pk]
    newer = [refit for refit in again if refit.run_id != adoption.run_id][:MOST_REFITS]
    now_mm = {
        place: refit.scale * depth_mm
        for refit in reversed(newer)
        for place, depth_mm in sources.tabulated({station.pk: refit.run_id}).items()
    }
    cells, moved = [], 0
    for place, official_mm in _depths_mm(adoption):
        change = share_moved(official_mm, now_mm.get(place))
        far = abs(change or 0) > settings.MOVED_SHARE
        aside = f" ({'–' if change is None else format(change, '+z.1%')})" if newer else ""
        text = f"{'* ' * far}{official_mm:.1f}{aside}"
        cells.append({"duration_min": place[1], "return_period": place[2], "text": text})
        moved += far
    columns, rows = by_return_period(cells, lambda cell: cell["text"])
    note, warnings = _("Depths in mm."), []
    if newer:
        note = _(
            "Depths in mm. In brackets: how far a newer fit by the same method lies above or below them."
        )
    if moved:
        warning = _("Depths that have moved by more than %(percent)g%%, marked *: %(count)d.")
        warnings.append(warning % {"percent": 100 * settings.MOVED_SHARE, "count": moved})
    if not again:
        warnings.append(
            _("The adopted fit is stale, and no newer fit by its method shows how far it has moved.")
        )
    adds_nothing = (
        bool(again) and not newer and len(cells) == len(sources.tabulated({station.pk: adoption.run_id}))
    )
    facts = [Fact(_("Climate scenario"), name) for name in scenarios.of_fits([adoption.run_id]).values()]
    part = Part(Section(_("Official design depths"), note, facts, columns=columns, rows=rows), warnings)
    return Official(adoption, part, newer[0].run_id if newer else None, not again, adds_nothing)


def _depths_mm(adoption: Adoption) -> list[tuple[Place, float]]:
    """With the standard return periods that the run does not list, since storms and the network table have them."""
    run_ids = {adoption.station_id: adoption.run_id}
    listed = sources.tabulated(run_ids)
    usual = {(pk, duration, period) for pk, duration, _period in listed for period in STANDARD_RETURN_PERIODS}
    found = listed | sources.depths_mm(run_ids, usual - listed.keys())
    return sorted((place, depth_mm) for place, depth_mm in found.items() if depth_mm is not None)
