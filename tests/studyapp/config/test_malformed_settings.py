import traceback

import pytest

from studyapp.config.data_folder import HomeError
from tests.support.loaded_settings import load_settings

SECRET = "hunter2"
KEYS = {"AWS_ACCESS_KEY_ID": "made-up", "AWS_SECRET_ACCESS_KEY": "made-up"}
SCHEMES = {
    "DATABASE_URL": "postgres",
    "EMAIL_URL": "smtp+tls",
    "REDIS_URL": "redis",
    "TUSSIS_S3_URL": "https",
    "TUSSIS_URL": "https",
}
SHAPES = [
    "{scheme}://u:{secret}/x@host:1/0",
    "{scheme}://u:12/{secret}@host:1/0",
    "{scheme}://u:12?{secret}@host:1/0",
    "{scheme}://u:12?a={secret}@host:1/0",
    "{scheme}://u:12/x#{secret}@host:1/0",
    "{scheme}://u:{secret}@host:port/0",
    "{scheme}://u:{secret}@host:99999/0",
    "{scheme}://u:{secret}@host:1/0 # A comment",
    "{scheme}://u:{secret}@host:1/0?tls=true",
    "{scheme}://u:{secret}",
    "{scheme}:/u:{secret}@host/0",
    "other://u:{secret}@host/0",
    "u:{secret}@host",
    "${secret}",
]
MALFORMED = [
    *(
        (name, shape.format(scheme=scheme, secret=SECRET))
        for name, scheme in SCHEMES.items()
        for shape in SHAPES
    ),
    ("TUSSIS_URL", f"https://u:{SECRET}@host"),
    ("TUSSIS_URL", "https://[host"),
    ("TUSSIS_URL", "https://host/tussis"),
    ("TUSSIS_S3_URL", f"https://u:{SECRET}@host/bucket"),
    ("TUSSIS_S3_URL", "https://host"),
    ("REDIS_URL", "redis://host/first"),
    ("REDIS_URL", "rediss://host/0?ssl_ca_certs=/not/there.pem"),
    ("REDIS_URL", "rediss://host/0?ssl_cert_reqs=yes"),
    ("TUSSIS_HOSTS", "https://host"),
    ("TUSSIS_DEBUG", "maybe"),
    ("TUSSIS_IDLE_MINUTES", f"60DATABASE_URL=postgres://u:{SECRET}@db/x"),
    ("TUSSIS_IDLE_MINUTES", "1e12"),
    ("TUSSIS_LARGEST_UPLOAD_GB", "1e308"),
    ("TUSSIS_PULSE_SECONDS", "nan"),
    ("TUSSIS_REQUESTS_A_MINUTE", "0.5"),
    ("TUSSIS_RESERVE_MB", "200 MB"),
]


@pytest.mark.parametrize(("name", "value"), MALFORMED)
def test_a_malformed_setting_is_named_and_its_password_is_not(tmp_path, name, value):
    with pytest.raises(HomeError, match=name) as refusal:
        load_settings(tmp_path, **KEYS, **{name: value})
    assert SECRET not in "".join(traceback.format_exception(refusal.value))


def test_a_sender_must_be_an_address(tmp_path):
    with pytest.raises(HomeError, match="EMAIL_FROM"):
        load_settings(tmp_path, EMAIL_URL="smtp://host", EMAIL_FROM="The lab")


def test_an_encoded_password_arrives_whole(tmp_path):
    settings = load_settings(tmp_path, EMAIL_URL="smtp+tls://me@lab.org:a%2Fb%23c@host:587")
    assert (settings["EMAIL_HOST_USER"], settings["EMAIL_HOST_PASSWORD"]) == ("me@lab.org", "a/b#c")


@pytest.mark.parametrize(
    ("url", "host"),
    [
        ("postgres://u:p@ss#word@db:5432/x?sslmode=require", "db"),
        ("postgres:///x", ""),
        ("postgresql://%2Frun%2Fpostgresql/x", "%2Frun%2Fpostgresql"),
        ("postgres://u@//run/postgresql/x", "/run/postgresql"),
        ("postgres://u@one:1,two:2/x", "one,two"),
    ],
)
def test_every_form_of_postgresqls_address_is_taken(tmp_path, url, host):
    database = load_settings(tmp_path, DATABASE_URL=url)["DATABASES"]["default"]
    assert (database["HOST"], database["NAME"]) == (host, "x")


def test_a_scheme_in_capitals_keeps_the_secure_cookies(tmp_path):
    assert load_settings(tmp_path, TUSSIS_URL="HTTPS://Cough.example.org/")["SESSION_COOKIE_SECURE"]
