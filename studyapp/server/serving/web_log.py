"""Keeps secret links out of the web server's own log."""

from typing import Any

from gunicorn import glogging

from studyapp.tokens import SecretHidingFormatter


class Logger(glogging.Logger):
    """Gunicorn's logger, with secrets hidden. It names the address of a request that breaks."""

    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        for handler in self.error_log.handlers:
            handler.setFormatter(SecretHidingFormatter())
