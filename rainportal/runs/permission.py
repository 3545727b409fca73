"""Whose runs they are, for cancelling, retrying and verifying."""

from django.db.models import QuerySet
from django.http import HttpRequest

from analysis.messages import Text
from rainportal.access import rights, rules
from rainportal.access.rights import RefusedError
from rainportal.gauges.models import Station
from rainportal.runs.models import Run, RunStation


def require_runs(request: HttpRequest, runs: QuerySet[Run]) -> None:
    """A run goes with its stations. One that has none, such as an upload, belongs to whoever asked for it."""
    subjects = RunStation.objects.filter(run__in=runs, subject=True)
    rules.require_stations(request, Station.objects.filter(pk__in=subjects.values("station")).only("code"))
    caller = rights.of_request(request)
    others = runs.exclude(pk__in=subjects.values("run")).exclude(requested_by=caller.name)
    if not caller.all_stations and others.exists():
        raise RefusedError(Text("This run has no station, and someone else asked for it."))
