import gc
import os
from importlib import import_module

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "rainportal.settings")
application = get_wsgi_application()

# Otherwise every third network page pays for a garbage collection that walks all of scipy and Django.
import_module(settings.ROOT_URLCONF)
gc.freeze()
# That page also makes some objects for every station, which all die with the request and need no collecting.
gc.set_threshold(20_000)
