from django.apps import AppConfig
from django.urls import register_converter
from django.utils.translation import gettext_lazy as _

from rainportal.gauges.converters import CodeConverter


class GaugesConfig(AppConfig):
    name = "rainportal.gauges"
    verbose_name = _("Stations and observations")

    def ready(self) -> None:
        register_converter(CodeConverter, "code")
