"""Stations are edited here. Observations are only shown, since they change through imports and corrections."""

from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.widgets import FilteredSelectMultiple
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError
from analysis.quality import TITLES
from rainportal.gauges import authors, models
from rainportal.gauges.editing import details, lifecycle, log


class ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


def worded_filter(field: str, heading: Any, labels: Callable[[], Mapping[str, str]]) -> Any:
    """A list's filter on a field that stores codes, which it shows as their `phrase`s."""

    class Worded(admin.SimpleListFilter):
        title, parameter_name = heading, field

        def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
            return [(code, gettext(label)) for code, label in labels().items()]

        def queryset(self, request: HttpRequest, rows: QuerySet[Any]) -> QuerySet[Any]:
            return rows.filter(**{field: self.value()}) if self.value() in labels() else rows

    return Worded


def author_column(model: type[Model], field: str) -> Any:
    """A column for a field that stores an author, whose channel it shows in the reader's language."""

    @admin.display(description=getattr(model, field).field.verbose_name, ordering=field)
    def worded_author(row: Model) -> str:
        return authors.worded(getattr(row, field))

    return worded_author


class SeriesInline(ReadOnly, admin.TabularInline):
    model = models.StoredSeries
    fields = ["step_min", "start", "end", "known_steps"]
    show_change_link = True


class SiteChangeInline(admin.TabularInline):
    model = models.SiteChange
    extra = 0


class StationForm(forms.ModelForm):
    def clean(self) -> None:
        super().clean()
        clock = {name: self.cleaned_data.get(name) for name in ("utc_offset_min", "day_close_hour")}
        if self.instance.pk and not self.errors and clock.keys() & self.changed_data:
            edited = models.Station(pk=self.instance.pk, code=self.instance.code, **clock)
            edited.synthetic = self.instance.synthetic
            try:
                lifecycle.require_alike(edited, lifecycle.joined_with(edited))
            except InputError as error:
                self.add_error(None, error.text.render(gettext))


@admin.register(models.Station)
class StationAdmin(admin.ModelAdmin):
    list_display = ["code", "name", "lat", "lon", "elevation_m", "utc_offset_min", "synthetic"]
    list_filter = ["groups", "synthetic"]
    search_fields = ["code", "name", "former_codes__code"]
    filter_horizontal = ["groups"]
    readonly_fields = ["closed_on", "successor"]
    inlines = [SeriesInline, SiteChangeInline]
    form = StationForm

    def view_on_site(self, station: models.Station) -> str:
        return reverse("station", args=[station.code])

    def save_model(self, request: HttpRequest, station: models.Station, form: Any, change: bool) -> None:
        if not change:
            station.save()
            return
        # Only what was edited, since an import may have counted a revision while the form was open.
        station.save(update_fields=set(form.changed_data) - {"code", "groups"})
        lifecycle.rename(station, station.code, request.user.get_username())
        texts = details.in_words(form.initial, details.of(station))
        log.record(models.Change.Action.STATION, [station], texts, request.user.get_username(), "")


class MemberInline(admin.TabularInline):
    """For a site's own admin of small groups. `GroupForm` copes with a whole network."""

    model = models.Station.groups.through
    autocomplete_fields = ["station"]
    verbose_name, verbose_name_plural = _("station"), _("stations")
    extra = 1


class GroupForm(forms.ModelForm):
    stations = forms.ModelMultipleChoiceField(
        models.Station.objects.all(),
        label=_("Stations"),
        required=False,
        widget=FilteredSelectMultiple(_("stations"), is_stacked=False),
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["stations"] = list(self.instance.stations.all())


@admin.register(models.Group)
class GroupAdmin(admin.ModelAdmin):
    list_display = ["name", "description"]
    search_fields = ["name"]
    form = GroupForm

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        form.instance.stations.set(form.cleaned_data["stations"])


class BlockInline(ReadOnly, admin.TabularInline):
    model = models.Block
    fields = ["year", "current", "start", "length", "total_mm", "max_mm"]
    ordering = ["year", "id"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[models.Block]:
        return super().get_queryset(request).select_related("series__station")


@admin.register(models.StoredSeries)
class SeriesAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["station", "step_min", "start", "end", "known_steps"]
    list_filter = ["step_min"]
    search_fields = ["station__code", "station__name"]
    inlines = [BlockInline]


@admin.register(models.ImportedMaximum)
class MaximumAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["station", "duration_min", "year", "depth_mm", "step_min", "flag", "retired_by"]
    list_filter = ["duration_min", "flag"]
    list_select_related = ["station", "retired_by"]
    search_fields = ["station__code", "station__name"]


@admin.register(models.Change)
class ChangeAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "action", "made_at", author_column(models.Change, "author"), "source", "reason"]
    list_filter = ["action"]
    search_fields = ["stations__code", "author", "source__name", "reason"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[models.Change]:
        return super().get_queryset(request).select_related("source").defer("source__packed")


@admin.register(models.Finding)
class FindingAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "station", "check_title", "start", "end", "touches_maximum", "status", "decided_by"]
    list_filter = ["status", worded_filter("check_name", _("check"), lambda: TITLES), "touches_maximum"]
    list_select_related = ["station"]
    search_fields = ["station__code", "station__name", "decided_by", "reason"]
    exclude = ["check_name", "wording", "neighbours"]
    readonly_fields = ["check_title", "sentence"]

    def view_on_site(self, finding: models.Finding) -> str:
        return reverse("finding", args=[finding.pk])

    @admin.display(description=_("check"), ordering="check_name")
    def check_title(self, finding: models.Finding) -> str:
        return gettext(TITLES[finding.check_name])

    @admin.display(description=_("description"))
    def sentence(self, finding: models.Finding) -> str:
        return finding.text.render(gettext)


@admin.register(models.SourceFile)
class SourceFileAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["name", "size", "received_at", "sha256"]
    fields = ["name", "size", "received_at", "sha256"]
    search_fields = ["name", "sha256"]


@admin.register(models.ImportPreset)
class PresetAdmin(admin.ModelAdmin):
    """Options are saved from an upload's preview, which checks them. Here they are renamed or deleted."""

    list_display = ["name", "options"]
    readonly_fields = ["options"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False
