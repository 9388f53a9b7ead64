"""Parses the address that the site is served at, and listens on it."""

import socket
from dataclasses import dataclass

from studyapp.errors import Refusal


@dataclass(frozen=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        host, _, port = text.rpartition(":")
        if not host or not port.isdecimal() or int(port) > 65535:
            raise Refusal(f"{text!r} is not HOST:PORT. An example is 127.0.0.1:8000.")
        return cls(host, int(port))

    @property
    def is_loopback(self) -> bool:
        return self.host in ("localhost", "[::1]") or self.host.startswith("127.")

    @property
    def is_everywhere(self) -> bool:
        return self.host in ("0.0.0.0", "[::]")

    @property
    def url(self) -> str:
        return f"http://{socket.gethostname() if self.is_everywhere else self.host}:{self.port}"

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if self.host.startswith("[") else socket.AF_INET
        try:
            return socket.create_server((self.host.strip("[]"), self.port), family=family)
        except OSError as error:
            raise Refusal(
                f"Cannot listen on {self.host}:{self.port}: {error.strerror}. If Tussis is not "
                "running already, choose another address with --bind, or make run BIND=HOST:PORT."
            ) from None
