"""The results that head a station's page. Each is its latest fit, and a trial says that it is one."""

from collections.abc import Collection
from dataclasses import dataclass

from django.conf import settings
from django.utils.translation import gettext as _

from analysis.messages import Notice
from rainportal.gauges.models import Station
from rainportal.runs.fits.design_values import LatestFit, latest_fits, share_moved
from rainportal.runs.models import ParameterSet, Run
from rainportal.runs.output import exports, presentation
from rainportal.runs.output.presentation import Layout, Part
from rainportal.runs.sections import Section
from rainportal.studies.frequency.page import by_return_period


@dataclass(frozen=True)
class Answer:
    kind: str
    fit: LatestFit | None = None
    run: Run | None = None
    layout: Layout | None = None
    attempt: Run | None = None
    """Where there is no result: the newest run, which may be under way or have failed."""

    @property
    def own_choices(self) -> list[tuple[str, str, str]]:
        if self.run is None or self.fit is None or self.fit.choices == "default":
            return []
        return presentation.own_choices(self.kind, self.run.parameters)

    @property
    def formats(self) -> list[str]:
        return exports.formats_of(self.run) if self.run else []

    @property
    def notices(self) -> list[Notice]:
        return self.run.notices if self.run else []


def answer(station: Station, kind: str, *, with_chart: bool = True, said: Collection[Notice] = ()) -> Answer:
    fit = latest_fits(kind, [station.pk]).get(station.pk)
    if fit is None:
        asked = Run.objects.of(station).filter(kind=kind, made_for=None).exclude(status=Run.Status.CANCELLED)
        return Answer(kind, attempt=asked.defer("inputs", "result_json").first())
    run = Run.objects.defer("inputs").get(pk=fit.run_id)
    return Answer(kind, fit, run, presentation.excerpt(run, with_chart=with_chart, already_said=said))


def against_adopted(station: Station, fit: LatestFit) -> Part | None:
    """The adopted depths, each with how far the latest lies from it. None where there is nothing to compare."""
    if fit.adopted_run_id in (None, fit.run_id):
        return None
    sets = ParameterSet.objects.filter(station=station, run__in=(fit.adopted_run_id, fit.run_id))
    depths_mm = {
        (run_id, duration, period): depth_mm
        for run_id, duration, pairs in sets.values_list("run", "duration_min", "design_depths")
        for period, depth_mm in pairs
    }
    cells, moved = [], 0
    for (run_id, duration, period), adopted_mm in sorted(depths_mm.items()):
        if run_id == fit.adopted_run_id:
            change = share_moved(adopted_mm, depths_mm.get((fit.run_id, duration, period)))
            far = abs(change or 0) > settings.MOVED_SHARE
            text = f"{adopted_mm:.1f} ({'–' if change is None else format(change, '+z.1%')})"
            cells.append({"duration_min": duration, "return_period": period, "text": "* " * far + text})
            moved += far
    columns, rows = by_return_period(cells, lambda cell: cell["text"])
    note = _("Adopted depths in mm. In brackets: how far the latest fit lies above or below them.")
    warning = _("Depths that have moved by more than %(percent)g%%, marked *: %(count)d.")
    warnings = [warning % {"percent": 100 * settings.MOVED_SHARE, "count": moved}] if moved else []
    return Part(Section(_("Adopted against latest"), note, columns=columns, rows=rows), warnings)
