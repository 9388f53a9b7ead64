"""Django's settings. They work with nothing set; docs/settings.md lists what can be."""

from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from studyapp.config.addresses import bucket_url, mail_settings, other_hosts, site_url
from studyapp.config.broker import redis_settings
from studyapp.config.data_folder import data_folder, prepare_folder, stored_key
from studyapp.config.environment import (
    database_from,
    give_librosa_a_cache,
    number_from,
    switch_from,
    text_from,
)
from studyapp.config.settings_file import load_settings_file

TUSSIS_HOME = data_folder()
prepare_folder(TUSSIS_HOME)
load_settings_file(TUSSIS_HOME)
give_librosa_a_cache(TUSSIS_HOME)

DEBUG = switch_from("TUSSIS_DEBUG")
SECRET_KEY = text_from("TUSSIS_SECRET_KEY") or stored_key(TUSSIS_HOME, "secret.key", 48)
TUSSIS_IDENTITY_KEY = text_from("TUSSIS_IDENTITY_KEY") or stored_key(
    TUSSIS_HOME, "identity.key", 32
)

TUSSIS_URL = site_url()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *other_hosts()]
if TUSSIS_URL:
    ALLOWED_HOSTS.append(urlsplit(TUSSIS_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [TUSSIS_URL]
CSRF_FAILURE_VIEW = "studyapp.participants.views.not_found.form_out_of_date"
TUSSIS_BEHIND_PROXY = TUSSIS_URL.startswith("https://")
if TUSSIS_BEHIND_PROXY:
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_HOST = urlsplit(TUSSIS_URL).netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 180 * 24 * 3600  # Under the year that browsers' preload lists ask for.
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

TUSSIS_LARGEST_UPLOAD = int(number_from("TUSSIS_LARGEST_UPLOAD_GB", 20) * 2**30)
TUSSIS_REQUESTS_A_MINUTE = int(number_from("TUSSIS_REQUESTS_A_MINUTE", 3000, least=1))
TUSSIS_RESERVE = int(number_from("TUSSIS_RESERVE_MB", 200) * 2**20)
TUSSIS_PULSE_SECONDS = number_from("TUSSIS_PULSE_SECONDS", 10, least=0.01, most=3600)
SESSION_COOKIE_AGE = int(number_from("TUSSIS_IDLE_MINUTES", 60, least=0.02, most=10**7) * 60)
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.locmem.LocMemCache",
        "OPTIONS": {"MAX_ENTRIES": 10_000},
    }
}

# For a few seconds each day, Django takes the fixed hours of wear for a mistaken "now".
SILENCED_SYSTEM_CHECKS = ["fields.W161"]

TUSSIS_APPS = ["studyapp", "ingest", "annotation", "models_ml"]
INSTALLED_APPS = [
    *TUSSIS_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "studyapp.web.middleware.private_responses",
    "studyapp.web.limits.RequestLimits",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "studyapp.web.middleware.renew_while_active",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "studyapp.web.archived.ArchivedStudies",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "studyapp.urls"

# A wheel carries templates/, static/ and docs/ inside this package; a checkout, beside it.
_PACKAGE = Path(__file__).resolve().parent
_PAGES = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
TUSSIS_MANUAL = _PAGES / "docs"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_PAGES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["studyapp.templatetags.display"],
        },
    }
]
FORM_RENDERER = "studyapp.web.forms.Renderer"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_PAGES / "static"]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0  # Names carry no hash, so browsers must ask again after an upgrade.

DATABASES = {"default": database_from(text_from("DATABASE_URL").strip(), TUSSIS_HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

MEDIA_ROOT = TUSSIS_HOME / "files"
STORAGES: dict[str, Any] = {
    "default": {"BACKEND": "studyapp.server.storage.local.DurableStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if _bucket := bucket_url():
    STORAGES["default"] = {
        "BACKEND": "studyapp.server.storage.s3.BucketStorage",
        "OPTIONS": {"url": _bucket},
    }
FILE_UPLOAD_TEMP_DIR = TUSSIS_HOME / "tmp"
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20  # Room for the names in a dropped folder.

AUTH_USER_MODEL = "studyapp.User"
LOGIN_URL = "sign_in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign_in"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = timedelta(minutes=15)
# Both, so that a stranger cannot lock someone out, and nor can one person a whole lab.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "studyapp.web.limits.client_address"
AXES_USERNAME_CALLABLE = "studyapp.accounts.sign_in.attempted_name"
AXES_LOCKOUT_TEMPLATE = "studyapp/locked_out.html"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code", "next", "csrfmiddlewaretoken"]
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
OTP_TOTP_ISSUER = "Tussis"
PASSWORD_RESET_TIMEOUT = 24 * 3600
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "studyapp.web.api_base.UserTokenAuthentication",
        "studyapp.web.api_base.BrowserAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": [
        "rest_framework.permissions.IsAuthenticated",
        "studyapp.web.archived.StudyIsOpen",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "URL_FORMAT_OVERRIDE": None,
    "EXCEPTION_HANDLER": "studyapp.web.refusals.api_response",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Tussis",
    "VERSION": "1",
    "COMPONENT_SPLIT_REQUEST": True,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "POSTPROCESSING_HOOKS": [],
}

_mail = mail_settings()
globals().update(_mail)
TUSSIS_SENDS_MAIL = bool(_mail)

TIME_ZONE = "UTC"
USE_I18N = False

REDIS_URL, CELERY_BROKER_USE_SSL = redis_settings()
if REDIS_URL:
    CELERY_BROKER_URL = REDIS_URL
    CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {
        # Kombu keeps a message's place in the worker until Redis has its acknowledgement. A worker
        # that fills up with those that failed in an outage never asks Redis for a message again.
        "ack_emulation": False,
        # An upload must not wait for a Redis that is away: the sweep announces its job later.
        "max_retries": 0,
        "socket_connect_timeout": 2,
        "socket_timeout": 10,
        "socket_keepalive": True,
    }
else:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT = "studyapp.jobs.transport:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(TUSSIS_HOME / "queue"),
        "polling_interval": 0.2,
    }
# Messages are acknowledged on receipt, since the job table is what survives a crash.
# So Redis never redelivers a long job.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_DEFAULT_QUEUE = "ingest"
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_BEAT_SCHEDULER = "studyapp.jobs.scheduler:Scheduler"
CELERY_BEAT_SCHEDULE = {"sweep": {"task": "sweep", "schedule": TUSSIS_PULSE_SECONDS}}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"()": "studyapp.tokens.SecretHidingFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "axes": {"level": "ERROR"},  # The audit log has failed sign-ins.
        "django.request": {"level": "ERROR"},
        "django.security.csrf": {"level": "ERROR"},
    },
}
