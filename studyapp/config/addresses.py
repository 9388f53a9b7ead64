"""Reads the addresses of the site, the mail server and the bucket from the environment.

No message quotes an address, since it may hold a password.
"""

import os
import re
from collections.abc import Collection
from email.utils import parseaddr
from typing import Any
from urllib.parse import SplitResult, parse_qsl, urlsplit

import environ

from studyapp.config.data_folder import HomeError
from studyapp.config.environment import ENCODE_THE_PASSWORD, require_extra, text_from

WEB = ("http", "https")
HOST = re.compile(r"[\w.-]+|\[?[0-9a-fA-F:.]+\]?")
MAIL_OPTIONS = ("EMAIL_USE_TLS", "EMAIL_USE_SSL")


def url_from(name: str, schemes: Collection[str], advice: str) -> SplitResult | None:
    """Return the parts of the address in an environment variable, or None if it is not set.

    `advice` is the message for one that is malformed.
    """
    text = text_from(name).strip()
    if not text:
        return None
    try:
        url = urlsplit(text)
        options = parse_qsl(url.query, strict_parsing=True)
        # A / ? or # in a password ends the host early, and an error would then show its pieces.
        is_sound = (
            url.scheme in schemes
            and HOST.fullmatch(url.hostname or "")
            and url.port != 0
            and not re.search(r"[@\s]", url.path)
            and not re.search(r"[@\s]", url.query)
            and "#" not in text
            and all(option.isidentifier() for option, _ in options)
        )
    except ValueError:
        is_sound = False
    if not is_sound:
        raise HomeError(advice)
    return url


def site_url() -> str:
    """Return the site's public address from TUSSIS_URL, as a browser writes it, or nothing."""
    advice = "Give TUSSIS_URL as a scheme and a host alone, such as https://cough.example.org."
    url = url_from("TUSSIS_URL", WEB, advice)
    if url is None:
        return ""
    if url.path.strip("/") or url.query or "@" in url.netloc:
        raise HomeError(advice)
    return f"{url.scheme}://{url.netloc.lower()}"


def other_hosts() -> list[str]:
    """Return the host names in TUSSIS_HOSTS."""
    hosts = [host.strip() for host in text_from("TUSSIS_HOSTS").split(",") if host.strip()]
    if not all(host == "*" or HOST.fullmatch(host) for host in hosts):
        raise HomeError(
            "Give TUSSIS_HOSTS as host names with commas between them, and no scheme or port."
        )
    return hosts


def bucket_url() -> str:
    """Return the address of the bucket from TUSSIS_S3_URL, or nothing."""
    advice = (
        "Give TUSSIS_S3_URL as https://HOST/BUCKET, and its keys as AWS_ACCESS_KEY_ID and "
        "AWS_SECRET_ACCESS_KEY."
    )
    url = url_from("TUSSIS_S3_URL", WEB, advice)
    if url is None:
        return ""
    keys = [os.environ.get(name, "") for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")]
    if not url.path.strip("/") or url.query or "@" in url.netloc or not all(keys):
        raise HomeError(advice)
    require_extra("boto3", "s3", "TUSSIS_S3_URL")
    return url.geturl()


def mail_settings() -> dict[str, Any]:
    """Return Django's settings for mail from EMAIL_URL and EMAIL_FROM. Empty for no mail."""
    text = text_from("EMAIL_URL").strip()
    if not text:
        return {}
    advice = f"Give EMAIL_URL as smtp+tls://USER:PASSWORD@HOST:587, {ENCODE_THE_PASSWORD}."
    schemes = environ.Env.EMAIL_SCHEMES
    scheme = text.partition("://")[0]
    if scheme not in schemes or scheme.startswith("smtp"):  # The others are for trying it out.
        url = url_from("EMAIL_URL", [one for one in schemes if one.startswith("smtp")], advice)
        # An option that was ignored, such as ?tls=true, would send the password in the clear.
        if url and any(name.upper() not in MAIL_OPTIONS for name, _ in parse_qsl(url.query)):
            raise HomeError(advice)
    try:
        mail = environ.Env.email_url_config(text)
    except ValueError:
        raise HomeError(advice) from None
    if all(mail.get(option) for option in MAIL_OPTIONS):
        raise HomeError(advice)
    sender = text_from("EMAIL_FROM").strip() or "tussis@localhost"
    if not re.fullmatch(r"[^@\s]+@[^@\s]+", parseaddr(sender)[1]):
        raise HomeError("Give EMAIL_FROM as one address, such as tussis@example.org.")
    return mail | {"DEFAULT_FROM_EMAIL": sender, "EMAIL_TIMEOUT": 30}
