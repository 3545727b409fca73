"""Files that were received and never stored: refused, or only previewed."""

import datetime

from django.db.models import BigIntegerField, Exists, Func, OuterRef, QuerySet

from rainportal.gauges.models import BasinDefinition, Change, SourceFile


def unused(before: datetime.datetime) -> QuerySet[SourceFile]:
    """Those that were last received before then, and that are the source of nothing."""
    found = SourceFile.objects.filter(received_at__lt=before)
    for model in (Change, BasinDefinition):
        found = found.exclude(Exists(model.objects.filter(source=OuterRef("pk"))))
    return found


def sizes_bytes(files: QuerySet[SourceFile]) -> dict[int, int]:
    """By id, as compressed."""
    return dict(
        files.values_list("id", Func("packed", function="octet_length", output_field=BigIntegerField()))
    )
