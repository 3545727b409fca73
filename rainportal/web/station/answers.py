"""The results that head a station's page. Each is its latest fit, and a trial says that it is one."""

from collections.abc import Collection
from dataclasses import dataclass

from analysis.messages import Notice
from rainportal.gauges.models import Station
from rainportal.runs.fits import latest
from rainportal.runs.fits.design_values import LatestFit
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.runs.output import exports, presentation
from rainportal.runs.output.presentation import Layout, Part
from rainportal.web.station import official

MOST_TRIED = 6


@dataclass(frozen=True)
class Answer:
    kind: str
    fit: LatestFit | None = None
    run: Run | None = None
    layout: Layout | None = None
    attempt: Run | None = None
    """Where there is no result: the newest run, which may be under way or have failed."""
    unofficial_run_id: int | None = None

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


def answer(
    station: Station,
    kind: str,
    *,
    with_chart: bool = True,
    said: Collection[Notice] = (),
    only_official: bool = False,
) -> Answer:
    """With `only_official`, a result that rests on other depths than the official ones is named, and not shown."""
    fits = latest.ranked(kind, latest.offers(kind, [station.pk])).get(station.pk, [])
    for fit in fits[:MOST_TRIED]:
        run = Run.objects.defer("inputs").get(pk=fit.run_id)
        if not only_official or ((official := agreement.status_of(run)) and official.now.official):
            return Answer(kind, fit, run, presentation.excerpt(run, with_chart=with_chart, already_said=said))
    asked = Run.objects.of(station).filter(kind=kind, made_for=None).exclude(status=Run.Status.CANCELLED)
    attempt = asked.defer("inputs", "result_json").first()
    return Answer(kind, attempt=attempt, unofficial_run_id=fits[0].run_id if fits else None)


def against_adopted(station: Station, fit: LatestFit) -> Part | None:
    """The adopted depths, each with how far it has moved. None where there is nothing to compare."""
    found = official.of(station) if fit.adopted_run_id else None
    return found.part if found and found.refit_run_id else None
