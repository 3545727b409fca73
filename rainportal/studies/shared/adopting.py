"""Adopting as the pages, the API and the command do it: what to adopt, and the storms that follow."""

from collections.abc import Sequence

from django.db import transaction

from analysis.messages import InputError
from rainportal.gauges.models import Station
from rainportal.runs import kinds, queue
from rainportal.runs.fits import adoption, latest
from rainportal.runs.fits.adoption import Proposal
from rainportal.runs.models import Adoption, Batch
from rainportal.runs.official import sources, standard


def proposed(
    run_ids: Sequence[int], batch_id: int | None, stations: Sequence[Station] | None, kind: str | None = None
) -> list[Proposal]:
    """Runs or a batch, narrowed to the stations if any are given. With neither, the stations' latest fits."""
    if kind:
        kinds.get(kind)
    if run_ids and batch_id:
        raise InputError("Give either runs or a batch.")
    if run_ids:
        return adoption.of_runs(run_ids, stations, kind)
    if batch_id:
        if (batch := Batch.objects.filter(pk=batch_id).first()) is None:
            raise InputError("There is no batch {id}.", id=batch_id)
        return adoption.of_batch(batch, stations, kind)
    if not stations:
        raise InputError("Name the runs, the batch or the stations to adopt for.")
    return adoption.of_stations(stations, kind or "frequency")


@transaction.atomic
def adopt(proposals: Sequence[Proposal], note: str, author: str) -> list[Adoption]:
    """The storm on each station's page is then made again, from the official depths."""
    made = adoption.adopt_all(proposals, note, author)
    run_ids = {one.station_id: one.run_id for one in made if sources.is_source(one.kind)}
    with_storm = latest.latest_fits("design-storm", list(run_ids))
    hourly = {pk for pk, *_ in sources.tabulated(run_ids, [60]) if pk in with_storm}
    if stations := [one.station for one in made if one.station_id in hourly and sources.is_source(one.kind)]:
        queue.submit("design-storm", stations, {"adopted": standard.WHERE_ADOPTED}, author)
    return made
