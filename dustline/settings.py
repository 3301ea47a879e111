"""Settings, all from the environment. With none set, Dustline needs no outside service."""

from pathlib import Path
from typing import Any

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from dustline import environment as env
from dustline.logs import logging_settings

django_stubs_ext.monkeypatch()
PACKAGE = Path(__file__).resolve().parent

HOME = Path(env.text("DUSTLINE_HOME", "~/.dustline")).expanduser().resolve()
HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
BROKER_URL = env.url("BROKER_URL", "amqp", "amqps", "pyamqp")
REDIS_URL = env.url("REDIS_URL", "redis", "rediss", "unix")
# Keeps installations that share a broker or Redis apart.
NAMESPACE = env.text("DUSTLINE_NAMESPACE", "dustline")
WEB_THREADS = int(env.number("DUSTLINE_WEB_THREADS", 6, 1, 100))
SOLVER_THREADS = int(env.number("DUSTLINE_SOLVER_THREADS", 0, 0, 256)) or None
PING_DAYS = int(env.number("DUSTLINE_PING_DAYS", 90, 1, 36_500))
TILE_URL = env.text("DUSTLINE_TILE_URL")
METRICS_TOKEN = env.text("DUSTLINE_METRICS_TOKEN")
SWEEP_SECONDS = env.number("DUSTLINE_SWEEP_SECONDS", 10, 0.1, 3600)
# A truck's pings are matched to its route about this often.
FOLLOW_SECONDS = env.number("DUSTLINE_FOLLOW_SECONDS", 10, 0, 3600)
# A solve that shows no sign of life for this long is started again.
STUCK_SECONDS = env.number("DUSTLINE_STUCK_SECONDS", 45, 1, 3600)
# Set by `demo` and `simulate` for their own scratch installation.
SIMULATION = env.switch("DUSTLINE_SIMULATION", False)
DEMO_LOGINS: dict[str, Any] | None = None

# Processes on several machines must share one secret, so production cannot make its own.
PRODUCTION = bool(BROKER_URL) and not SIMULATION
SECRET_KEY = env.text("DUSTLINE_SECRET_KEY")
if (PRODUCTION or SECRET_KEY) and (len(SECRET_KEY) < 50 or len(set(SECRET_KEY)) < 5):
    raise ImproperlyConfigured(
        "set DUSTLINE_SECRET_KEY to 50 or more random characters, as from `openssl rand -hex 32`"
    )
SECRET_KEY = SECRET_KEY or env.stored_secret(HOME / "secret-key")
DEBUG = False
ALLOWED_HOSTS = [*env.words("DUSTLINE_HOSTS"), "localhost", "127.0.0.1", "[::1]"]
# Forwarded headers with the client's address and scheme are trusted only from these addresses.
PROXIES = env.words("DUSTLINE_PROXIES", "127.0.0.1, ::1")
HTTPS = env.switch("DUSTLINE_HTTPS", PRODUCTION) and not SIMULATION
# For links in notifications.
SITE_URL = env.url("DUSTLINE_URL", "https", "http").rstrip("/") or (
    f"https://{ALLOWED_HOSTS[0]}" if HTTPS else "http://localhost:8000"
)
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = HTTPS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = HTTPS
SECURE_HSTS_SECONDS = 365 * 86_400 if HTTPS else 0
SECURE_REDIRECT_EXEMPT = ["^healthz$", "^metrics$"]
# Whole requests are limited as they arrive, in dustline.server.bodies.
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

INSTALLED_APPS = [
    "dustline",
    "inspections",
    "routing",
    "fleet",
    "dustline.desk.apps.DeskConfig",
    "dustline.notifications",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "js_lib_leaflet",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "dustline.server.middleware.NoNulls",
    "dustline.server.middleware.DatabaseOutage",
]
ROOT_URLCONF = "dustline.urls"
ASGI_APPLICATION = "dustline.asgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside the package; a checkout has them beside it.
        "DIRS": [
            next(p for p in (PACKAGE / "templates", PACKAGE.parent / "templates") if p.is_dir())
        ],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "dustline.context_processors.site",
            ]
        },
    }
]

if _url := env.url("DATABASE_URL", "postgres", "postgresql", "sqlite"):
    DATABASES = {"default": environ.Env.db_url_config(_url)}
else:
    DATABASES = {
        "default": {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "dustline.sqlite3"}
    }
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Without all three, threads that write at once get "database is locked".
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 20,
        "init_command": "PRAGMA journal_mode=WAL;" + "PRAGMA synchronous=OFF;" * SIMULATION,
    }
else:
    DATABASES["default"]["ENGINE"] = "common.db.postgresql"
    DATABASES["default"]["OPTIONS"] = {
        "connect_timeout": 5,
        "keepalives_idle": 30,
        "tcp_user_timeout": 15_000,
        "prepare_threshold": 2,  # Only common.db.prepared uses cursors that can.
        **DATABASES["default"].get("OPTIONS", {}),
    }
    if env.switch("DUSTLINE_POOLER", False):
        DATABASES["default"]["OPTIONS"]["prepare_threshold"] = None
        DATABASES["default"]["DISABLE_SERVER_SIDE_CURSORS"] = True
# Threads are few and fixed, so each keeps its connection, and tests it before each request.
DATABASES["default"] |= {"CONN_MAX_AGE": None, "CONN_HEALTH_CHECKS": True}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

if REDIS_URL:
    _layer: dict[str, Any] = {
        "BACKEND": "common.messaging.channel_layers.RedisLayer",
        "CONFIG": {"url": REDIS_URL, "topic": f"{NAMESPACE}.news"},
    }
else:
    _layer = {"BACKEND": "common.messaging.channel_layers.LocalLayer"}
CHANNEL_LAYERS = {"default": _layer}

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
AUTHENTICATION_BACKENDS = [
    "fleet.access.districts.DistrictBackend",
    "django.contrib.auth.backends.ModelBackend",
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"

LANGUAGE_CODE = env.choice("DUSTLINE_LANGUAGE", ["en", "zh-hans"], "en")
LANGUAGES = [("en", "English"), ("zh-hans", "简体中文")]
LOCALE_PATHS = [PACKAGE / "locale"]
FORMAT_MODULE_PATH = "dustline.formats"
TIME_ZONE = env.time_zone("DUSTLINE_TIME_ZONE")
USE_TZ = True

STATIC_URL = "/static/"
# Served straight from the packages, so an installation has no collectstatic step.
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = HOME / "media"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "fleet.access.authentication.UserTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["fleet.access.permissions.IsAtDesk"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["common.parsers.JSONParser"],
    "DEFAULT_PAGINATION_CLASS": "rest_framework.pagination.PageNumberPagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "dustline.api_errors.handle_exception",
    "PAGE_SIZE": 100,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Dustline",
    "DESCRIPTION": "Times are ISO 8601, places WGS-84, and units metres, seconds and litres.",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_NAME_OVERRIDES": {
        "AlertSourceEnum": "inspections.models.alerts.Source",
        "AlertStateEnum": "inspections.models.Alert.State",
        "DeviceKindEnum": "fleet.models.Device.Kind",
        "ReportCauseEnum": "inspections.models.Report.Cause",
        "ReportStageEnum": "inspections.reports.status.ReportStage",
        "HotspotLinkStateEnum": "routing.models.HotspotLink.State",
        "EvidenceEnum": "routing.models.Pass.Evidence",
        "RefillEvidenceEnum": "routing.models.Refill.Evidence",
        "MissCauseEnum": "routing.models.Miss.Cause",
        "PlanStateEnum": "routing.models.Plan.State",
        "RoleEnum": ["inspector", "supervisor", "auditor"],
        "TodaysCycleStateEnum": "routing.planning.today.Standing",
        "TankSourceEnum": "fleet.models.TankLevel.Source",
        "TruckStatusEnum": "fleet.models.Truck.Status",
    },
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
}

LOGGING = logging_settings(
    level=env.choice("DUSTLINE_LOG_LEVEL", ["debug", "info", "warning", "error"], "info"),
    style=env.choice("DUSTLINE_LOG_FORMAT", ["text", "json"], "text"),
)
