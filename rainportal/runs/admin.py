from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from rainportal.gauges.admin import ReadOnly
from rainportal.runs import models


class ParameterSetInline(ReadOnly, admin.TabularInline):
    model = models.ParameterSet
    fields = ["station", "model", "duration_min", "values"]


@admin.register(models.Run)
class RunAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "kind", "codes", "status", "created_at", "requested_by", "attempts"]
    list_filter = ["status", "kind"]
    search_fields = ["links__station__code", "requested_by"]
    fields = [
        *("kind", "codes", "status", "parameters", "seed", "requested_by", "batch", "made_for", "queue"),
        *("created_at", "started_at", "finished_at", "attempts", "worker"),
        *("method_version", "software_version", "traceback"),
    ]
    inlines = [ParameterSetInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[models.Run]:
        return models.Run.objects.listed()

    def view_on_site(self, run: models.Run) -> str:  # type: ignore[override]
        return reverse("run", args=[run.pk])

    @admin.display(description=_("stations"))
    def codes(self, run: models.Run) -> str:
        return ", ".join(station.code for station in run.stations)


@admin.register(models.ParameterSet)
class ParameterSetAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "station", "model", "duration_min", "run_id", "values"]
    list_filter = ["model", "duration_min"]
    list_select_related = ["station"]
    search_fields = ["station__code", "station__name"]
    ordering = ["-id"]
