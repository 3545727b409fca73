"""The synthetic network that a newcomer can try everything on."""

import numpy as np
from django.db import transaction

from analysis import synthetic
from analysis.messages import InputError, phrase
from rainportal.formats.contents import Contents, FileSeries, FileStation
from rainportal.gauges.editing import removal
from rainportal.gauges.imports import importing
from rainportal.gauges.models import Group, Station
from rainportal.runs.models import Adoption, Batch, Run

GROUP = "sample"
SEED = 1985


@transaction.atomic
def load(author: str) -> list[Station]:
    """Store the network, unless it is there already, and return its stations."""
    if not Station.objects.filter(synthetic=True).exists():
        gauges = [
            FileStation(
                gauge.code,
                gauge.name,
                gauge.lat,
                gauge.lon,
                gauge.elevation_m,
                series=(FileSeries(gauge.series, np.zeros(len(gauge.series), np.int32)),),
            )
            for gauge in synthetic.network(np.random.default_rng(SEED))
        ]
        stored = importing.store(
            [Contents("sample network", phrase("Synthetic"), tuple(gauges))],
            author=author,
            reason=f"Synthetic sample network, seed {SEED}",
            synthetic=True,
        )
        group = Group.objects.get_or_create(name=GROUP, defaults={"description": "Synthetic gauges"})[0]
        group.stations.add(*stored.stations)
    return list(Station.objects.filter(synthetic=True))


@transaction.atomic
def remove() -> int:
    """Delete the synthetic stations with their observations and runs. Returns how many there were."""
    stations = list(Station.objects.filter(synthetic=True))
    runs = Run.objects.filter(pk__in=Run.objects.filter(links__station__in=stations).values("pk"))
    if mixed := runs.filter(links__station__synthetic=False).first():
        raise InputError(
            "Run {id} read both synthetic and real stations, so it keeps the sample.", id=mixed.pk
        )
    batches = list(runs.exclude(batch=None).values_list("batch", flat=True).distinct())
    Adoption.objects.filter(station__in=stations).delete()
    runs.only("pk").delete()
    Batch.objects.filter(pk__in=batches, runs=None).delete()
    removal.delete_with_observations(stations)
    Group.objects.filter(name=GROUP, stations=None, schedules=None, description="Synthetic gauges").delete()
    return len(stations)
