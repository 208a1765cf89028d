"""Finding out why a broker cannot be reached. The clients report every cause alike, as a timeout."""

from __future__ import annotations

import asyncio
import ssl
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest
from kafka.errors import KafkaError

from reshop_service.stream.connection import Connection
from reshop_service.stream.errors import BrokerAway, StreamError

_PATIENCE_MS = 10_000
_LOGIN_REFUSED = errors.SaslAuthenticationFailed, errors.UnsupportedSaslMechanismError, errors.IllegalSaslStateError


@contextmanager
def reached(connection: Connection) -> Iterator[None]:
    """For a block that uses kafka-python: make sure of the broker first, and raise its failures as StreamError."""
    # In a thread, because the caller's may be running an event loop already.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, _greet_any(connection)).result()
    try:
        yield
    except KafkaError as error:
        kind = BrokerAway if error.retriable or "Timeout" in type(error).__name__ else StreamError
        raise kind(f"the broker at {connection.broker} failed a request: {error}") from error


async def _greet_any(connection: Connection) -> None:
    causes = []
    for host, port, _ in collect_hosts(connection.servers):
        try:
            return await _greet(connection, host, port)
        except ssl.SSLCertVerificationError as error:
            raise StreamError(f"the certificate of {host}:{port} is not trusted: {error.verify_message}") from None
        except _LOGIN_REFUSED as error:
            raise StreamError(
                f"{host}:{port} refused the {connection.sasl_mechanism} login of {connection.sasl_username!r} "
                f"({type(error).__name__})"
            ) from None
        except (ssl.SSLError, ConnectionResetError, errors.KafkaError):
            causes.append("it hung up; check that the TLS and SASL options are those of its listener")
        except OSError as error:
            causes.append("connection refused" if isinstance(error, ConnectionError) else str(error) or "no answer")
    raise BrokerAway(f"cannot reach the broker at {connection.broker}: {'; '.join(dict.fromkeys(causes))}")


async def _greet(connection: Connection, host: str, port: int) -> None:
    settings = connection.client_settings()
    del settings["bootstrap_servers"]
    link = await create_conn(host, port, request_timeout_ms=_PATIENCE_MS, **settings)
    try:
        # A listener that wants a login lets the version request through, and hangs up only at this one.
        await link.send(MetadataRequest([]))
    finally:
        link.close()
