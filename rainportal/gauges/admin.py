"""Stations are edited here. Observations are only shown, since they change through imports and corrections."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError
from rainportal.gauges import lifecycle, models


class ReadOnly:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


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

    def save_model(self, request: HttpRequest, station: models.Station, form: Any, change: bool) -> None:
        if not change:
            station.save()
            return
        # Only what was edited, since an import may have counted a revision while the form was open.
        station.save(update_fields=set(form.changed_data) - {"code", "groups"})
        lifecycle.rename(station, station.code)


class MemberInline(admin.TabularInline):
    model = models.Station.groups.through
    autocomplete_fields = ["station"]
    verbose_name, verbose_name_plural = _("station"), _("stations")
    extra = 1


@admin.register(models.Group)
class GroupAdmin(admin.ModelAdmin):
    list_display = ["name", "description"]
    search_fields = ["name"]
    inlines = [MemberInline]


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
    list_display = ["id", "action", "made_at", "author", "source", "reason"]
    list_filter = ["action"]
    search_fields = ["stations__code", "author", "source__name", "reason"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[models.Change]:
        return super().get_queryset(request).select_related("source").defer("source__packed")


@admin.register(models.Finding)
class FindingAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["id", "station", "check_name", "start", "end", "touches_maximum", "status", "decided_by"]
    list_filter = ["status", "check_name", "touches_maximum"]
    list_select_related = ["station"]
    search_fields = ["station__code", "station__name", "decided_by", "reason"]
    exclude = ["wording", "neighbours"]
    readonly_fields = ["sentence"]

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
