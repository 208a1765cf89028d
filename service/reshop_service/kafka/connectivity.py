"""Finding out why a broker cannot be reached. The clients report every cause alike, as a timeout."""

from __future__ import annotations

import asyncio
import ssl
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from aiokafka import errors
from aiokafka.conn import collect_hosts
from aiokafka.protocol.metadata import MetadataRequest
from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from reshop_service.kafka.connection import Connection
from reshop_service.kafka.corrections.admin import AdminClient
from reshop_service.kafka.corrections.connections import BrokerConnection
from reshop_service.kafka.errors import BrokerUnavailable, StreamError

# About the time that a cluster takes to replace a frozen broker. kafka-python's default is three times as long.
REQUEST_TIMEOUT_MS = 10_000
_LOGIN_REFUSED = errors.SaslAuthenticationFailed, errors.UnsupportedSaslMechanismError, errors.IllegalSaslStateError


@contextmanager
def checked_connection(connection: Connection) -> Iterator[None]:
    """For a block that uses kafka-python. It first checks that a broker answers, and raises failures as StreamError."""
    if connection.token_provider:
        connection.token_provider.token()
    # In a thread, because the caller's may be running an event loop already.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, _check_any_broker(connection)).result()
    try:
        yield
    except KafkaError as error:
        kind = BrokerUnavailable if error.retriable or "Timeout" in type(error).__name__ else StreamError
        raise kind(f"the broker at {connection.broker} failed a request: {error}") from error


@contextmanager
def admin_client(connection: Connection) -> Iterator[KafkaAdminClient]:
    with (
        checked_connection(connection),
        AdminClient(**connection.client_settings(), request_timeout_ms=REQUEST_TIMEOUT_MS) as admin,
    ):
        yield admin


async def _check_any_broker(connection: Connection) -> None:
    # All at once, so that a frozen broker does not delay the answer of another.
    checks = [_why_unreachable(connection, host, port) for host, port, _ in collect_hosts(connection.servers)]
    causes = []
    for check in asyncio.as_completed(checks):
        match await check:
            case None:
                return
            case StreamError() as refusal:
                raise refusal
            case cause:
                causes.append(cause)
    raise BrokerUnavailable(f"cannot reach the broker at {connection.broker}: {'; '.join(dict.fromkeys(causes))}")


async def _why_unreachable(connection: Connection, host: str, port: int) -> StreamError | str | None:
    """None if the broker answers, a text if it may answer later, and an error if it never will."""
    settings = connection.aiokafka_settings()
    del settings["bootstrap_servers"]
    link = BrokerConnection(host, port, request_timeout_ms=REQUEST_TIMEOUT_MS, **settings)
    try:
        await link.connect()
        # A listener that wants a login lets the version request through, and closes the connection only at this one.
        await link.send(MetadataRequest([]))
    except ssl.SSLCertVerificationError as error:
        return StreamError(f"the certificate of {host}:{port} is not trusted: {error.verify_message}")
    except _LOGIN_REFUSED as error:
        user = repr(connection.sasl_username) if connection.sasl_username else "--sasl-token-file"
        return StreamError(
            f"{host}:{port} refused the {connection.sasl_mechanism} login of {user} ({type(error).__name__})"
        )
    except (ssl.SSLError, ConnectionResetError, errors.KafkaError):
        if link.timed_out:
            return "no answer"
        return "it closed the connection; check that the TLS and SASL options are those of its listener"
    except OSError as error:
        return "connection refused" if isinstance(error, ConnectionError) else str(error) or "no answer"
    finally:
        link.close()
    return None
