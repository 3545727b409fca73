import gc
import os
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

from rainportal import pooling

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rainportal.settings")
_django = get_wsgi_application()

from rainportal.web import outages, request_bodies  # noqa: E402 - they need Django's models

pooling.exit_if_shared()
outages.limit_database_waits()
application = request_bodies.wrap(_django)

# Otherwise every third network page pays for a garbage collection that walks all of scipy and Django.
import_module(settings.ROOT_URLCONF)
gc.freeze()
# That page also makes some objects for every station, which all die with the request and need no collecting.
gc.set_threshold(20_000)
