"""Which language a request is answered in."""

from django.http import HttpRequest, HttpResponse
from django.middleware.locale import LocaleMiddleware
from django.utils import translation
from django.views.i18n import set_language

from rainportal.access import audit, rules


class LanguageMiddleware(LocaleMiddleware):
    """Django's choice for pages. Programs read the API, so it answers alike whoever asks."""

    def process_request(self, request: HttpRequest) -> None:
        if audit.channel_of(request) == audit.Channel.API:
            translation.activate("en")
        else:
            super().process_request(request)


@rules.anyone
def switch(request: HttpRequest) -> HttpResponse:
    return set_language(request)
