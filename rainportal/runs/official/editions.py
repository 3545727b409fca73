"""Which edition of a zone's intensity formulas is in force."""

from collections.abc import Sequence

from django.utils import timezone

from analysis.messages import InputError
from rainportal.gauges.models import Group, Station
from rainportal.runs.models import FormulaEdition


def in_force() -> dict[str, FormulaEdition]:
    """By zone: of the editions whose date has come, the latest that is not withdrawn."""
    begun = FormulaEdition.objects.filter(withdrawn_at=None, in_force_from__lte=timezone.localdate())
    return {edition.zone: edition for edition in begun.distinct("zone")}


def find(zone: str | None, station_ids: Sequence[int]) -> FormulaEdition | None:
    """With no zone named: the one that is named after a group of all these stations, or after the one station."""
    editions = in_force()
    if zone is not None:
        return editions.get(zone)
    if not station_ids:
        return next(iter(editions.values())) if len(editions) == 1 else None
    groups = Group.objects.filter(name__in=editions)
    names = [one.name for one in groups if set(station_ids) <= set(one.stations.values_list("pk", flat=True))]
    if len(station_ids) == 1:
        names += Station.objects.filter(pk__in=station_ids, code__in=editions).values_list("code", flat=True)
    if len(set(names)) > 1:
        raise InputError(
            "The formulas of several zones could apply: {zones}. Name one.", zones=sorted(set(names))
        )
    return editions[names[0]] if names else None
