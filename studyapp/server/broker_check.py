"""Tells whoever starts Tussis that Redis's certificate is not trusted."""

import ssl

from django.conf import settings

from studyapp.celery import app


def certificate_fault() -> str:
    """Say why Redis's certificate is refused, and what to do. Empty if Redis is only away."""
    if not settings.CELERY_BROKER_USE_SSL:
        return ""
    cause: BaseException | None = None
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except Exception as error:
        cause = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if not isinstance(cause, ssl.SSLCertVerificationError):
        return ""
    return (
        f"Redis's certificate is not trusted ({cause.verify_message}), so no job can start. "
        "REDIS_URL must have the host name that is in the certificate. If your own certificate "
        "authority signed it, end REDIS_URL with ?ssl_ca_certs=/path/to/ca.pem."
    )
