"""Entries in the list of changes for what alters no observation: who, when and why."""

from collections.abc import Iterable

from analysis.messages import Text
from rainportal.gauges.models import Change, SourceFile, Station


def record(
    action: str,
    stations: Iterable[Station],
    texts: Iterable[Text],
    author: str,
    reason: str,
    source: SourceFile | None = None,
) -> None:
    """Nothing is listed if there is nothing to say, or if a script named no author."""
    if author and (wording := [text.to_json() for text in texts]):
        change = Change.objects.create(
            action=action, author=author, reason=reason, wording=wording, source=source
        )
        change.stations.add(*stations)
