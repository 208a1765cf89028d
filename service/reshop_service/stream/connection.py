"""How to reach the broker, and what the topics there are called."""

from __future__ import annotations

import re
import ssl
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from reshop_schemas import InputError

SASL_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
TOPIC_NAME = re.compile(r"[A-Za-z0-9._-]{1,200}")
_ADDRESS = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):([0-9]{1,5})")


@dataclass(frozen=True)
class Connection:
    """`broker` is HOST:PORT, or several with commas between. Naming any TLS file turns TLS on."""

    broker: str
    prefix: str = "reshop"
    tls: bool = False
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    sasl_mechanism: str | None = None
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for server in self.servers:
            address = _ADDRESS.fullmatch(server)
            if not address or not 0 < int(address[2]) < 2**16:
                # The value is not repeated, since a URL may hold a password.
                raise InputError("--broker: expected HOST:PORT, or several with commas between")
        if not TOPIC_NAME.fullmatch(self.prefix):
            raise InputError(f"--prefix: a topic's name may hold only letters, digits and . _ - (got {self.prefix!r})")
        if self.tls_key and not self.tls_cert:
            raise InputError("--tls-key needs --tls-cert")
        if self.sasl_mechanism and self.sasl_mechanism not in SASL_MECHANISMS:
            raise InputError(f"--sasl-mechanism: expected one of {', '.join(SASL_MECHANISMS)}")
        sasl = self.sasl_mechanism, self.sasl_username, self.sasl_password
        if any(sasl) and not all(sasl):
            raise InputError(
                "SASL needs --sasl-mechanism, --sasl-username and a password "
                "in RESHOP_SASL_PASSWORD or --sasl-password-file"
            )

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.broker.split(",")]

    @property
    def events_topic(self) -> str:
        return f"{self.prefix}.events"

    @property
    def schedules_topic(self) -> str:
        return f"{self.prefix}.schedules"

    @property
    def dispatch_topic(self) -> str:
        return f"{self.prefix}.dispatch"

    @property
    def dead_letters_topic(self) -> str:
        return f"{self.prefix}.dead-letters"

    @property
    def state_topic(self) -> str:
        return f"{self.prefix}.state"

    @property
    def group(self) -> str:
        return f"{self.prefix}.workers"

    @cached_property
    def ssl_context(self) -> ssl.SSLContext | None:
        """Always verifies the broker's certificate and host name."""
        if not (self.tls or self.tls_ca or self.tls_cert):
            return None
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
        except OSError as error:
            raise InputError(f"--tls-ca: {self.tls_ca} holds no PEM certificate ({error})") from None
        if self.tls_cert:
            try:
                # With no password given, OpenSSL would stop to ask for one on the terminal.
                context.load_cert_chain(self.tls_cert, self.tls_key, password="")
            except OSError as error:
                raise InputError(f"--tls-cert: expected a PEM certificate and its unencrypted key ({error})") from None
        return context

    def client_settings(self) -> dict[str, Any]:
        """Keyword arguments for any client of kafka-python or aiokafka. They hold the password: never log them."""
        settings: dict[str, Any] = {"bootstrap_servers": self.servers, "client_id": "reshop"}
        protocol = "PLAINTEXT"
        if self.ssl_context:
            protocol = "SSL"
            settings["ssl_context"] = self.ssl_context
        if self.sasl_mechanism:
            protocol = f"SASL_{protocol}"
            settings["sasl_mechanism"] = self.sasl_mechanism
            settings["sasl_plain_username"] = self.sasl_username
            settings["sasl_plain_password"] = self.sasl_password
        return {**settings, "security_protocol": protocol}
