from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError
from rainportal.gauges.admin import ReadOnly, author_column, worded_filter
from rainportal.runs import kinds, models
from rainportal.runs.output import presentation
from rainportal.runs.recalculation import schedules
from rainportal.runs.sections import shown

BY_KIND = worded_filter("kind", _("kind"), lambda: {name: kinds.get(name).title for name in kinds.names()})


class WithKindTitle:
    @admin.display(description=_("kind"), ordering="kind")
    def kind_title(self, row: models.Run | models.Adoption) -> str:
        return kinds.title(row.kind)


class WithFittedValues:
    @admin.display(description=_("values"))
    def fitted_values(self, row: models.ParameterSet) -> str:
        return ", ".join(f"{name} = {shown(value)}" for name, value in sorted(row.values.items()))


class ParameterSetInline(WithFittedValues, ReadOnly, admin.TabularInline):
    model = models.ParameterSet
    fields = ["station", "model", "duration_min", "fitted_values"]
    readonly_fields = ["fitted_values"]


@admin.register(models.Run)
class RunAdmin(WithKindTitle, ReadOnly, admin.ModelAdmin):
    list_display = [
        "id",
        "kind_title",
        "codes",
        "status",
        "created_at",
        author_column(models.Run, "requested_by"),
        "attempts",
    ]
    list_filter = ["status", BY_KIND]
    search_fields = ["links__station__code", "requested_by"]
    fields = [
        *("kind_title", "codes", "status", "choices", "seed", "requested_by", "batch", "made_for", "queue"),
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
        return Truncator(", ".join(station.code for station in run.stations)).chars(60)

    @admin.display(description=_("parameters"))
    def choices(self, run: models.Run) -> str:
        return "\n".join(f"{label}: {value}" for label, _name, value in presentation.parameter_rows(run))


@admin.display(description=_("run"), ordering="run")
def run_number(row: models.ParameterSet | models.Adoption) -> str:
    """Not the run itself, whose result may be large."""
    return str(row.run_id)


@admin.register(models.ParameterSet)
class ParameterSetAdmin(WithFittedValues, ReadOnly, admin.ModelAdmin):
    list_display = ["id", "station", "model", "duration_min", run_number, "fitted_values"]
    list_filter = ["model", "duration_min"]
    list_select_related = ["station"]
    search_fields = ["station__code", "station__name"]
    ordering = ["-id"]
    fields = ["run", "station", "model", "duration_min", "fitted_values", "depths"]

    @admin.display(description=_("design depths"))
    def depths(self, row: models.ParameterSet) -> str:
        line = gettext("%(period)g years: %(depth).1f mm")
        return "\n".join(line % {"period": period, "depth": mm} for period, mm in row.design_depths)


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
                self.cleaned_data["parameters"] = schedules.step_parameters(self.cleaned_data["kind"], given)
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
class AdoptionAdmin(WithKindTitle, ReadOnly, admin.ModelAdmin):
    """Fits are adopted on a station's history page, beside what they would replace."""

    list_display = ["station", "kind_title", run_number, "adopted_at", "adopted_by", "superseded_at", "note"]
    list_filter = [BY_KIND]
    fields = ["station", "kind_title", "run", "note", "adopted_at", "adopted_by", "superseded_at"]
    list_select_related = ["station"]
    search_fields = ["station__code", "station__name", "note"]
