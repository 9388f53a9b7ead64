"""Reads REDIS_URL, and has Redis's certificate checked on a connection with TLS."""

import re
import ssl
from typing import Any
from urllib.parse import parse_qsl, urlencode

from studyapp.config.addresses import url_from
from studyapp.config.data_folder import HomeError
from studyapp.config.environment import ENCODE_THE_PASSWORD

ADVICE = (
    f"Give REDIS_URL as redis://:PASSWORD@HOST:6379/0, {ENCODE_THE_PASSWORD}. For TLS, begin it "
    "with rediss://, and for your own certificate authority, end it with ?ssl_ca_certs=FILE. "
    "It takes no options but those for TLS."
)
FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
TLS_OPTIONS = (*FILES, "ssl_ca_path", "ssl_password", "ssl_cert_reqs", "ssl_check_hostname")
# The others that Kombu takes from an address. It would pass over any more in silence.
OTHER_OPTIONS = ("credential_provider",)


def redis_settings() -> tuple[str, dict[str, Any] | None]:
    """Return Redis's address without its TLS options, and those options. With no TLS, None.

    Kombu checks no certificate unless it is told to, and any TLS option in the address would
    replace all of ours.
    """
    url = url_from("REDIS_URL", ("redis", "rediss"), ADVICE)
    if url is None:
        return "", None
    options = dict(parse_qsl(url.query))
    tls = {name: options.pop(name) for name in TLS_OPTIONS if name in options}
    if not re.fullmatch(r"/?[0-9]*", url.path) or options.keys() - OTHER_OPTIONS:
        raise HomeError(ADVICE)
    # Kombu would take a semicolon in the password for the start of a second address.
    address = url._replace(query=urlencode(options)).geturl().replace(";", "%3B")
    return address, _checking(tls) if tls or url.scheme == "rediss" else None


def _checking(given: dict[str, str]) -> dict[str, Any]:
    """Return TLS options that check the certificate and its name, unless the address says not."""
    level = given.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if level not in ("required", "optional", "none"):
        raise HomeError(ADVICE)
    checks = level != "none"
    _try_files(given)
    return given | {
        "ssl_cert_reqs": ssl.CERT_REQUIRED if checks else ssl.CERT_NONE,
        "ssl_check_hostname": checks and given.get("ssl_check_hostname", "").lower() != "false",
    }


def _try_files(given: dict[str, str]) -> None:
    authority, certificate, key = map(given.get, FILES)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        if authority:
            context.load_verify_locations(authority)
        if certificate:
            context.load_cert_chain(certificate, key, given.get("ssl_password", ""))
    except OSError as error:
        reason = "it is not in PEM format" if isinstance(error, ssl.SSLError) else error.strerror
        raise HomeError(f"A certificate that REDIS_URL names cannot be read: {reason}.") from None
