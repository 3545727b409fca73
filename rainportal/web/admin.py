"""The agency's map layers are uploaded in the admin."""

from typing import Any

from django import forms
from django.contrib import admin
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.messages import InputError
from rainportal.formats.limits import MAX_FILE_BYTES
from rainportal.gauges.models import MapLayer


class LayerForm(forms.ModelForm):
    file = forms.FileField(
        label=_("File"),
        help_text=_("GeoJSON or a zipped shapefile, with lines or areas, in any coordinate system."),
    )
    crs = forms.CharField(
        label=_("Coordinate system"),
        required=False,
        help_text=_("Only for a file that does not state its own. Give a code, such as EPSG:6677."),
    )

    class Meta:
        model = MapLayer
        fields = ["name", "role", "file", "crs", "credit", "public"]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["file"].required = self.instance.pk is None

    def clean(self) -> None:
        # Every command loads the admin, and few need the GIS libraries.
        from rainportal.gauges.layers import lines_of_file

        super().clean()
        if file := self.cleaned_data.get("file"):
            try:
                crs = self.cleaned_data.get("crs")
                self.instance.lines = lines_of_file(file.name, file.read(MAX_FILE_BYTES + 1), crs)
            except InputError as error:
                self.add_error("file", error.text.render(gettext))


@admin.register(MapLayer)
class LayerAdmin(admin.ModelAdmin):
    form = LayerForm
    list_display = ["name", "role", "public", "changed_at"]
