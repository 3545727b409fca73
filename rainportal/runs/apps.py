from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _

from rainportal import pooling


class RunsConfig(AppConfig):
    name = "rainportal.runs"
    verbose_name = _("Runs")

    def ready(self) -> None:
        pooling.check_first_connection()
