"""Blocks that a later one has replaced, and that no undo reads."""

import datetime
from collections.abc import Collection

from django.contrib.postgres.fields import ArrayField
from django.db.models import BigIntegerField, BinaryField, Exists, Func, OuterRef, Sum

from rainportal.gauges.models import Block, BlockChange, Change, Station, StoredOffer
from rainportal.gauges.models.changes import REPLACES_A_BLOCK

AT_ONCE = 50

_NEVER_REPLAYED = (Change.Action.UNDO, Change.Action.DERIVATION)


def next_unneeded(station: Station, before: datetime.datetime, after_id: int) -> tuple[list[int], int | None]:
    """Among the next that were replaced before then, and the id to go on after, if there may be more.

    An undo makes a correction again from its blocks, and so an import whose offer is not known. Those stay.
    """
    writes = BlockChange.objects.filter(series__station=station)
    replaced = writes.filter(REPLACES_A_BLOCK, before__gt=after_id, change__made_at__lt=before)
    ids = list(replaced.order_by("before_id").values_list("before", flat=True)[:AT_ONCE])
    if not ids:
        return [], None
    offered = StoredOffer.objects.filter(change=OuterRef("change"), station=station)
    replayed = BlockChange.objects.exclude(change__action__in=_NEVER_REPLAYED).exclude(
        Exists(offered.exclude(details__has_key="series_lost"))
    )
    unneeded = Block.objects.filter(pk__in=ids, current=False)
    for side in ("before", "after"):
        unneeded = unneeded.exclude(pk__in=replayed.filter(**{f"{side}__in": ids}).values(side))
    return list(unneeded.values_list("id", flat=True)), ids[-1] if len(ids) == AT_ONCE else None


def size_bytes(block_ids: Collection[int]) -> int:
    """Of their values, as PostgreSQL has compressed them."""
    sums = {
        f"{field.name}_bytes": Sum(
            Func(field.name, function="pg_column_size", output_field=BigIntegerField())
        )
        for field in Block._meta.concrete_fields
        if isinstance(field, ArrayField | BinaryField)
    }
    return sum(filter(None, Block.objects.filter(pk__in=block_ids).aggregate(**sums).values()))


def delete(block_ids: Collection[int]) -> None:
    """The log still says who wrote each year, and when. The caller holds the station's lock."""
    for side in ("before", "after"):
        BlockChange.objects.filter(**{f"{side}__in": block_ids}).update(**{side: None})
    Block.objects.filter(pk__in=block_ids).only("pk").delete()
