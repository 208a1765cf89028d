"""Writes that are confirmed in order or fail loudly, and that a worker cannot make once it has lost its partition."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from aiokafka import AIOKafkaProducer, errors
from aiokafka.protocol.produce import ProduceRequest

from reshop_service.stream.connection import Connection
from reshop_service.stream.errors import BrokerAway, StreamError
from reshop_service.stream.lease import Lease
from reshop_service.stream.topics import LARGE_RECORD_BYTES

_log = logging.getLogger(__name__)

# A broker forgets a transactional id after a week without news of it, and would no longer fence its holder.
_REFRESH_SECONDS = 6 * 60 * 60
_EPOCH_PATIENCE = 30
_CLOSE_SECONDS = 2
_CURED_BY_STARTING_AFRESH = (
    BrokerAway,
    errors.ProducerFenced,
    errors.OutOfOrderSequenceNumber,
    errors.UnknownProducerId,
    errors.ProducerClosed,
    errors.KafkaTimeoutError,
)


class Outgoing(NamedTuple):
    """A record to write. With no timestamp it is stamped as it is sent."""

    topic: str
    partition: int
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]] = ()
    timestamp_ms: int | None = None


class Outbox:
    """An idempotent producer with two guards against a worker that was frozen and wakes up.

    With a `lease`, a request is held back unless the lease holds at the moment it is written to the socket. With a
    `fence`, a name that each owner of a partition uses in turn, the broker refuses this producer wherever a later
    owner has written. That covers a freeze in the very act of writing.
    """

    def __init__(self, connection: Connection, lease: Lease | None = None, fence: str | None = None) -> None:
        self._connection = connection
        self._lease = lease
        self._fence = fence
        self._producer: AIOKafkaProducer | None = None
        self._refresher: asyncio.Task[None] | None = None
        self._shut = False
        self._first_failure: BaseException | None = None

    async def open(self) -> None:
        producer = self._producer = await _started(self._connection, self._fence)
        if self._fence:
            # A transactional id was needed only for its epoch. Real transactions would add two trips to each write.
            producer._txn_manager.transactional_id = None
            self._refresher = asyncio.create_task(self._refresh_fence())
        send = producer.client.send

        async def guarded_send(node: int, request: Any, **settings: Any) -> Any:
            if isinstance(request, ProduceRequest):
                await producer.client.ready(node)
                while self._lease and not self._lease.held and not self._shut:
                    await asyncio.sleep(0.02)
                if self._shut:
                    raise errors.ProducerClosed
            return await send(node, request, **settings)

        producer.client.send = guarded_send

    async def send(self, records: Iterable[Outgoing]) -> list[int]:
        """The records' offsets, once the broker has them all. After a failure this outbox writes nothing more."""
        assert self._producer
        receipts, topics = [], set()
        try:
            for topic, partition, key, value, headers, timestamp_ms in records:
                topics.add(topic)
                receipt = await self._producer.send(topic, value, key, partition, timestamp_ms, list(headers))
                receipt.add_done_callback(self._shut_on_failure)
                receipts.append(receipt)
            return [(await receipt).offset for receipt in receipts]
        except errors.KafkaError as error:
            self._shut = True
            # Once one write is refused the rest fail too, and it is the first that tells why.
            cause = self._first_failure or error
            kind = BrokerAway if is_passing(cause) else StreamError
            raise kind(f"a write to {', '.join(sorted(topics))} failed: {cause!r}") from error

    async def close(self) -> None:
        """Whatever has not been sent yet is dropped."""
        self._shut = True
        if self._refresher:
            self._refresher.cancel()
        if self._producer:
            self._producer._message_accumulator.fail_all(errors.ProducerClosed())
            await self._producer.client.close()
            # aiokafka trips over its own books, or waits for ever, if a batch that was failed is due for a retry.
            with suppress(errors.KafkaError, KeyError, TimeoutError):
                await asyncio.wait_for(self._producer.stop(), _CLOSE_SECONDS)
            await self._producer.client.close()

    def _shut_on_failure(self, receipt: asyncio.Future[Any]) -> None:
        if not receipt.cancelled() and receipt.exception():
            self._shut = True
            self._first_failure = self._first_failure or receipt.exception()

    async def _refresh_fence(self) -> None:
        # The epoch that this takes never writes, so it fences nobody.
        while True:
            await asyncio.sleep(_REFRESH_SECONDS)
            with suppress(errors.KafkaError):
                await (await _started(self._connection, self._fence)).stop()


async def can_fence(connection: Connection) -> bool:
    """Whether the broker gives this client transactional ids."""
    try:
        producer = await asyncio.wait_for(_started(connection, f"{connection.group}.probe"), _EPOCH_PATIENCE)
    except errors.KafkaConnectionError as error:
        raise BrokerAway(f"lost the connection to {connection.broker}") from error
    except (errors.KafkaError, TimeoutError) as error:
        _log.debug("no transactional id", extra={"cause": repr(error)})
        return False
    await producer.stop()
    return True


def is_passing(error: BaseException) -> bool:
    """Whether a failure may be gone after rejoining the group and recovering."""
    if isinstance(error, _CURED_BY_STARTING_AFRESH):
        return True
    # aiokafka raises the bare base class when it finds no broker to ask.
    return isinstance(error, errors.KafkaError) and (error.retriable or type(error) is errors.KafkaError)


async def _started(connection: Connection, transactional_id: str | None, idempotent: bool = True) -> AIOKafkaProducer:
    producer = AIOKafkaProducer(
        **connection.client_settings(),
        acks="all",
        enable_idempotence=idempotent,
        transactional_id=transactional_id,
        max_batch_size=2**18,
        max_request_size=LARGE_RECORD_BYTES,
    )
    try:
        await producer.start()
    except BaseException as error:
        await producer.stop()
        if isinstance(error, errors.UnknownError) and idempotent and not transactional_id:
            # The embedded broker gives aiokafka no producer id. Writes stay in order without one, but may repeat.
            return await _started(connection, None, idempotent=False)
        raise
    return producer
