from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AccessConfig(AppConfig):
    name = "rainportal.access"
    verbose_name = _("Access")

    def ready(self) -> None:
        from django.contrib.auth.signals import user_login_failed

        from rainportal.access import throttle

        user_login_failed.connect(throttle.note_failure)
