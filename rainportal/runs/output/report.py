"""A run as one HTML file with no script and no link to anything else, to attach to a design submission."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.template.loader import render_to_string
from django.utils import timezone

from analysis.messages import Text
from rainportal import __version__
from rainportal.gauges.storage import blocks
from rainportal.gauges.storage.station_state import StationState
from rainportal.runs import kinds
from rainportal.runs.fits.adoption import decisions_on
from rainportal.runs.models import Run
from rainportal.runs.official import agreement
from rainportal.runs.output import conditions, presentation
from rainportal.runs.recalculation import staleness
from rainportal.runs.sections import Section


@dataclass(frozen=True)
class Record:
    """A series as far as a run could read it, whatever has been added since."""

    step_min: int
    first: datetime.date
    last: datetime.date


@dataclass(frozen=True)
class Source:
    """A station as it was when the run read it."""

    gauge: StationState
    is_subject: bool
    records: list[Record]

    @property
    def site_changes(self) -> list[tuple[datetime.date, Text]]:
        return [(date, Text.from_json(text)) for date, text in self.gauge.site_changes]


def write(run: Run) -> bytes:
    fits = list({fit.pk: fit for fit in _fits_under(run)}.values())
    subjects = {station.pk for station in run.stations}
    # A region's or a neighbour's fits are named, and have reports of their own.
    in_full = [fit for fit in fits if len(subjects) == 1 and subjects & {s.pk for s in fit.stations}]
    in_full = in_full if kinds.get(run.kind).appends_fits else []
    context = {
        "run": run,
        "summary": kinds.get(run.kind).summary,
        "sources": _sources([run, *fits], subjects),
        "official": agreement.status_of(run),
        "standing": staleness.of(run),
        "decisions": decisions_on(run),
        "fits": fits,
        "chapters": [
            {"run": one, "layout": presentation.layout(one), "parameters": conditions.played_a_part(one)}
            for one in (run, *in_full)
        ],
        "written_at": timezone.now(),
        "software_version": __version__,
        "on_paper": True,
    }
    return render_to_string("runs/report.html", context).encode()


def write_sheets(run: Run, sections: Sequence[Section]) -> bytes:
    """Each section on a page of its own."""
    parts = [presentation.Part(section, []) for section in sections]
    return render_to_string("runs/sheets.html", {"run": run, "parts": parts, "on_paper": True}).encode()


def _fits_under(run: Run) -> Iterator[Run]:
    for link in run.fit_links.select_related("fit").order_by("id"):
        yield link.fit
        yield from _fits_under(link.fit)


def _sources(runs: list[Run], subjects: set[int]) -> list[Source]:
    """What these runs read between them, the stations that were asked for first."""
    gauges: dict[int, StationState] = {}
    for run in runs:
        stations_used = kinds.get(run.kind).stations_used
        codes = stations_used(run) if stations_used else None
        for gauge in map(StationState.model_validate, (run.inputs or {}).get("gauges", [])):
            if codes is not None and gauge.code not in codes:
                continue
            known = gauges.get(gauge.id, gauge)
            read = {step: refs for step, refs in (*gauge.blocks.items(), *known.blocks.items()) if refs}
            gauges[gauge.id] = known.model_copy(
                update={"blocks": read, "maxima": known.maxima or gauge.maxima}
            )
    sources = [Source(g, g.id in subjects, list(_records(g))) for g in gauges.values()]
    used = [source for source in sources if source.is_subject or source.records or source.gauge.maxima]
    return sorted(used, key=lambda source: not source.is_subject)


def _records(gauge: StationState) -> Iterator[Record]:
    for step_min, refs in sorted(gauge.blocks.items()):
        start, end = blocks.extent(refs or (), step_min)
        yield Record(step_min, start.date(), (end - datetime.timedelta(minutes=step_min)).date())
