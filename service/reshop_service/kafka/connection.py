"""How to reach the broker, and what the topics there are called."""

from __future__ import annotations

import re
import ssl
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reshop_schemas import InputError
from reshop_service.kafka.token_urls import is_safe_for_secrets
from reshop_service.tls import tls_context

if TYPE_CHECKING:
    from reshop_service.kafka.oauth import TokenProvider

SASL_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER")
TOPIC_NAME = re.compile(r"[A-Za-z0-9._-]{1,200}")
_ADDRESS = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):([0-9]{1,5})")
_EXTENSION = re.compile(r"(?!auth=)[A-Za-z]+=[ -~]+")  # RFC 7628, section 3.1


@dataclass(frozen=True)
class Connection:
    """`broker` is HOST:PORT, or several with commas between. Naming any TLS file turns TLS on.

    OAUTHBEARER takes its token from `sasl_token_file`, or from `sasl_token_url` with the username and password as the
    client's id and secret. Each of `sasl_extensions` is NAME=VALUE.
    """

    broker: str
    prefix: str = "reshop"
    tls: bool = False
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    sasl_mechanism: str | None = None
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    sasl_token_file: Path | None = None
    sasl_token_url: str | None = field(default=None, repr=False)
    sasl_scope: str | None = None
    sasl_extensions: tuple[str, ...] = ()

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
        self._check_oauth()
        sasl = self.sasl_mechanism, self.sasl_username, self.sasl_password
        if any(sasl) and not all(sasl) and not self.sasl_token_file:
            raise InputError(
                "SASL needs --sasl-mechanism, --sasl-username and a password "
                "in RESHOP_SASL_PASSWORD or --sasl-password-file"
            )

    def _check_oauth(self) -> None:
        if self.sasl_mechanism != "OAUTHBEARER":
            if self.sasl_token_file or self.sasl_token_url or self.sasl_scope or self.sasl_extensions:
                raise InputError("--sasl-token-*, --sasl-scope and --sasl-extension need --sasl-mechanism OAUTHBEARER")
            return
        if bool(self.sasl_token_file) == bool(self.sasl_token_url):
            raise InputError("OAUTHBEARER needs either --sasl-token-url or --sasl-token-file")
        if self.sasl_token_url and not is_safe_for_secrets(self.sasl_token_url):
            raise InputError("--sasl-token-url: expected https://HOST/PATH, with no login in it; http only on loopback")
        if not all(map(_EXTENSION.fullmatch, self.sasl_extensions)):
            raise InputError("--sasl-extension: expected NAME=VALUE, with a name of letters other than `auth`")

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
    def forecasts_topic(self) -> str:
        return f"{self.prefix}.forecasts"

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
        return tls_context(self.tls_ca, self.tls_cert, self.tls_key)

    @cached_property
    def token_provider(self) -> TokenProvider | None:
        """With OAUTHBEARER. All clients made from this connection share its token."""
        if self.sasl_mechanism != "OAUTHBEARER":
            return None
        from reshop_service.kafka.oauth import ClientCredentials, TokenProvider, read_token_file

        extensions = dict(extension.split("=", 1) for extension in self.sasl_extensions)
        if self.sasl_token_file:
            return TokenProvider(partial(read_token_file, Path(self.sasl_token_file)), extensions)
        assert self.sasl_token_url and self.sasl_username and self.sasl_password
        credentials = ClientCredentials(self.sasl_token_url, self.sasl_username, self.sasl_password, self.sasl_scope)
        return TokenProvider(credentials.token, extensions)

    def client_settings(self) -> dict[str, Any]:
        """Keyword arguments for any client of kafka-python. They hold the password: never log them."""
        settings: dict[str, Any] = {"bootstrap_servers": self.servers, "client_id": "reshop"}
        protocol = "PLAINTEXT"
        if self.ssl_context:
            protocol = "SSL"
            settings["ssl_context"] = self.ssl_context
        if self.sasl_mechanism:
            protocol = f"SASL_{protocol}"
            settings["sasl_mechanism"] = self.sasl_mechanism
            if self.token_provider:
                settings["sasl_oauth_token_provider"] = self.token_provider
            else:
                settings["sasl_plain_username"] = self.sasl_username
                settings["sasl_plain_password"] = self.sasl_password
        return {**settings, "security_protocol": protocol}

    def aiokafka_settings(self) -> dict[str, Any]:
        """The same for aiokafka. They differ only with OAUTHBEARER."""
        from reshop_service.kafka.oauth import AsyncTokenProvider

        settings = self.client_settings()
        if self.token_provider:
            settings["sasl_oauth_token_provider"] = AsyncTokenProvider(self.token_provider)
        return settings
