from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError
from rainportal.gauges.admin import ReadOnly
from rainportal.runs import models, schedules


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

    def view_on_site(self, run: models.Run) -> str:
        return reverse("run", args=[run.pk])

    @admin.display(description=_("stations"))
    def codes(self, run: models.Run) -> str:
        return ", ".join(station.code for station in run.stations)


@admin.display(description=_("run"), ordering="run")
def run_number(row: models.ParameterSet | models.Adoption) -> str:
    """Not the run itself, whose result may be large."""
    return str(row.run_id)


@admin.register(models.ParameterSet)
class ParameterSetAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "station", "model", "duration_min", run_number, "values"]
    list_filter = ["model", "duration_min"]
    list_select_related = ["station"]
    search_fields = ["station__code", "station__name"]
    ordering = ["-id"]


class StepForm(forms.ModelForm):
    kind = forms.ChoiceField(
        label=_("Method"), choices=lambda: [("", "---------"), *schedules.kind_choices()]
    )

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data.get("parameters") or {}
        if not isinstance(given, dict):
            self.add_error("parameters", _('Give names and values, as in {"years": "1991-2020"}.'))
        elif not self.errors:
            try:
                self.cleaned_data["parameters"] = schedules.valid_parameters(self.cleaned_data["kind"], given)
            except InputError as error:
                self.add_error("parameters", error.text.render(gettext))


class StepInline(admin.StackedInline):
    model = models.ScheduleStep
    form = StepForm
    extra = 0
    min_num = 1


@admin.register(models.Schedule)
class ScheduleAdmin(admin.ModelAdmin):
    list_display = ["name", "group", "repeat", "enabled"]
    list_select_related = ["group"]
    inlines = [StepInline]

    def view_on_site(self, schedule: models.Schedule) -> str:
        return reverse("schedule", args=[schedule.pk])


@admin.register(models.Adoption)
class AdoptionAdmin(ReadOnly, admin.ModelAdmin):
    """Fits are adopted on a station's history page, beside what they would replace."""

    list_display = ["station", "kind", run_number, "adopted_at", "adopted_by", "superseded_at", "note"]
    list_filter = ["kind"]
    list_select_related = ["station"]
    search_fields = ["station__code", "station__name", "note"]
