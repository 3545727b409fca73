"""Every setting, from the environment. docs/operations.md lists those that an operator may set."""

from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured

from rainportal import embedded, environment
from rainportal.home import secret_key

env = environment.Env()
PACKAGE = Path(__file__).resolve().parent

# The installation

TIME_ZONE = env.str("RAINPORTAL_TIME_ZONE", default="UTC")
"""The agency's clock. Its standard time is also that of a new station whose files state none."""

SECRET_KEY = secret_key()
DEBUG = env.bool("RAINPORTAL_DEBUG", default=False)
ALLOWED_HOSTS = [*env.list("RAINPORTAL_HOSTS", default=[]), "localhost", "127.0.0.1", "[::1]"]

if env.bool("RAINPORTAL_HTTPS", default=False):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = True
    # It asks for `preload`. A place on the browsers' list is hard to undo, and is the domain owner's to ask for.
    SILENCED_SYSTEM_CHECKS = ["security.W021"]

PROXIES = int(env.str("RAINPORTAL_PROXIES", default="") or env.bool("RAINPORTAL_HTTPS", default=False))
"""How many reverse proxies stand in front, each adding to X-Forwarded-For."""

WATCH_FOLDER = env.str("RAINPORTAL_WATCH_FOLDER", default="")
"""A folder whose files `up` imports as they arrive, with the options saved as WATCH_PRESET."""
WATCH_PRESET = env.str("RAINPORTAL_WATCH_PRESET", default="")

TILE_URL = env.str("RAINPORTAL_TILE_URL", default="")
"""The map's background, with {z}, {x} and {y} for a tile. With none, maps draw their own coast."""
TILE_CREDIT = env.str("RAINPORTAL_TILE_CREDIT", default="")

PUBLIC_PER_MINUTE = int(env.str("RAINPORTAL_PUBLIC_PER_MINUTE", default="") or 240)
"""How many requests one address may make of the published atlas. A download counts as several."""
TOKEN_PER_MINUTE = int(env.str("RAINPORTAL_TOKEN_PER_MINUTE", default="") or 6000)

WAIT_S = float(env.str("RAINPORTAL_WAIT_S", default="") or 5)
"""How long a request waits for a lock in the database. A client may be silent for twice as long."""

# PostgreSQL and Redis

_DATABASE_URL = env.str("DATABASE_URL", default="")
DATABASES = {
    "default": environment.database_settings(_DATABASE_URL) if _DATABASE_URL else embedded.database_settings()
}
DATABASES["default"].update(CONN_MAX_AGE=600, CONN_HEALTH_CHECKS=True)
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = env.str("REDIS_URL", default="") or embedded.redis_url()
BROKER_URL = environment.broker_url(env.str("REDIS_URL", default="")) or embedded.broker_url()

# The queue

RUN_TIME_LIMIT_S = env.int("RAINPORTAL_RUN_TIME_LIMIT_S", default=1800)
RUN_LOST_AFTER_S = env.float("RAINPORTAL_RUN_LOST_AFTER_S", default=60)
"""A run whose heartbeat has been silent for this long has lost its worker."""
RUN_ATTEMPTS = 3
WORKER_STALL_S = float(env.str("RAINPORTAL_WORKER_STALL_S", default="") or 30)
"""A worker that takes nothing for this long, with a free process and a waiting queue, has stalled."""
TICK_S = env.float("RAINPORTAL_TICK_S", default=10)

# Recalculation

MOVED_SHARE = env.float("RAINPORTAL_MOVED_SHARE", default=0.05)
"""A station's latest depth has moved when it differs from the adopted one by more than this share."""

# E-mail. With no server named, none is sent.

EMAIL_HOST = env.str("RAINPORTAL_SMTP_HOST", default="")
EMAIL_PORT = int(env.str("RAINPORTAL_SMTP_PORT", default="") or 25)
EMAIL_HOST_USER = env.str("RAINPORTAL_SMTP_USER", default="")
EMAIL_HOST_PASSWORD = env.str("RAINPORTAL_SMTP_PASSWORD", default="")
EMAIL_USE_SSL = EMAIL_PORT == 465
EMAIL_USE_TLS = not EMAIL_USE_SSL and env.bool("RAINPORTAL_SMTP_STARTTLS", default=bool(EMAIL_HOST_USER))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("RAINPORTAL_MAIL_FROM", default="") or "rainportal@localhost"
SITE_URL = env.str("RAINPORTAL_URL", default="").rstrip("/")
"""The site's address as its users know it, for links in e-mail."""

# Signing in through the agency's directory. With no issuer named, there are only passwords.

OIDC_ISSUER = env.str("RAINPORTAL_OIDC_ISSUER", default="")
OIDC_CLIENT_ID = env.str("RAINPORTAL_OIDC_CLIENT_ID", default="")
OIDC_CLIENT_SECRET = env.str("RAINPORTAL_OIDC_CLIENT_SECRET", default="")
OIDC_ROLE_CLAIM = env.str("RAINPORTAL_OIDC_ROLE_CLAIM", default="") or "roles"
if OIDC_ISSUER and not (environment.is_private_link(OIDC_ISSUER) and OIDC_CLIENT_ID and OIDC_CLIENT_SECRET):
    raise ImproperlyConfigured(
        "RAINPORTAL_OIDC_ISSUER must begin with https://, and needs RAINPORTAL_OIDC_CLIENT_ID and "
        "RAINPORTAL_OIDC_CLIENT_SECRET."
    )

# Django

INSTALLED_APPS = [
    "rainportal.cli",
    "rainportal.web",
    "rainportal.studies",
    "rainportal.runs",
    "rainportal.access",
    "rainportal.gauges",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.contrib.postgres",
    "django_htmx",
    "axes",
    "ninja",
]

MIDDLEWARE = [
    "rainportal.web.health.middleware",
    "django.middleware.security.SecurityMiddleware",
    "rainportal.access.headers.middleware",
    "rainportal.web.static_files.Middleware",
    "rainportal.web.request_bodies.middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "rainportal.web.language.LanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "rainportal.access.audit.middleware",
    "rainportal.access.gate.Gate",
    "django.contrib.messages.middleware.MessageMiddleware",
    "rainportal.access.once.ActOnce",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "rainportal.urls"
WSGI_APPLICATION = "rainportal.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "rainportal.access.templatetags.access.context",
            ],
            "builtins": ["rainportal.access.templatetags.access"],
        },
    }
]

LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "network"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
MESSAGE_STORAGE = "rainportal.access.audit.MessageStorage"

# Failed sign-ins are counted in the database, so every web process sees them.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_FAILURE_LIMIT = "rainportal.access.throttle.failure_limit"
AXES_USERNAME_CALLABLE = "rainportal.access.throttle.attempted_name"
AXES_LOCKOUT_CALLABLE = "rainportal.access.throttle.locked_out"
AXES_CLIENT_IP_CALLABLE = "rainportal.access.audit.client_address"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_ENABLE_ADMIN = AXES_VERBOSE = False

USE_TZ = True
LANGUAGES = [("en", "English"), ("ja", "日本語")]
LANGUAGE_CODE = env.str("RAINPORTAL_LANGUAGE", default="") or "en"
if LANGUAGE_CODE not in dict(LANGUAGES):
    raise ImproperlyConfigured(f"RAINPORTAL_LANGUAGE must be {' or '.join(dict(LANGUAGES))}, or be unset.")
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LANGUAGE_COOKIE_SAMESITE = "Lax"
LOCALE_PATHS = [PACKAGE / "locale"]

# Static files are served from the installed packages, so there is nothing to collect or to build.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "rainportal.web.static_files.Storage"},
}
_plotly, _leaflet = find_spec("plotly"), find_spec("leaflet")
assert _plotly and _plotly.origin and _leaflet and _leaflet.origin
STATICFILES_DIRS = [
    ("plotly", Path(_plotly.origin).parent / "package_data"),
    ("leaflet", Path(_leaflet.origin).parent / "static" / "leaflet"),
]

# The upload page words its own, lower limit.
DATA_UPLOAD_MAX_NUMBER_FILES = 500
# A catchment's outline may be sent inside a request to the API.
DATA_UPLOAD_MAX_MEMORY_SIZE = 8 * 2**20
# A bulk action names each of its stations in a field of its own.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
}
