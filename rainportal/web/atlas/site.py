"""One set of views serves any atlas to those who have signed in, and the published one to everybody."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext
from django.views.decorators.http import require_safe

from rainportal.access import rate_limit, rules
from rainportal.runs import broker
from rainportal.runs.models import Publication, Run
from rainportal.studies.atlas import publishing

View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Site:
    run: Run
    publication: Publication | None = None

    @property
    def public(self) -> bool:
        return self.publication is not None

    @property
    def base(self) -> str:
        """The address of its map, under which the others lie."""
        return reverse("public-atlas") if self.public else reverse("atlas", args=[self.run.pk])


def atlas_or_404(run_id: int) -> Run:
    return get_object_or_404(Run.objects.finished_of("atlas"), pk=run_id)


def for_viewers(view: View) -> View:
    @wraps(view)
    def answer(request: HttpRequest, run_id: int, **arguments: Any) -> HttpResponseBase:
        return view(request, Site(atlas_or_404(run_id)), **arguments)

    return rules.viewers(require_safe(answer))


def for_everybody(view: View, cost: int) -> View:
    @wraps(view)
    def answer(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        if (publication := publishing.published()) is None:
            raise Http404(gettext("No atlas is published."))
        rate_limit.charge(request, cost, broker.client())
        return view(request, Site(publication.run, publication), **arguments)

    return rules.public(require_safe(answer))
