"""The forecasts topic. A worker does without it, so nothing here stops the worker or shares a producer with it."""

from __future__ import annotations

import asyncio
import logging
import time

from aiokafka.errors import KafkaError

from reshop_schemas.forecast import FORECAST_PUBLISHED, Forecast
from reshop_schemas.parts import cloud_event
from reshop_service.kafka.clients import STRUCTURED
from reshop_service.kafka.connection import Connection
from reshop_service.kafka.errors import StreamError
from reshop_service.kafka.lease import Lease
from reshop_service.kafka.producer import Outgoing, Producer
from reshop_service.kafka.provisioning import ensure_forecasts_topic
from reshop_service.kafka.topics import Topic
from reshop_service.runtime.cores import in_thread

_log = logging.getLogger(__name__)

RETRY_SECONDS = 60
_SEND_SECONDS = 20


class ForecastTopic:
    """`trouble` says why forecasts are not published, while that is so. The newest of each shop waits to be sent."""

    def __init__(self, connection: Connection, lease: Lease, partitions: int, replicas: int | None) -> None:
        self.trouble: str | None = None
        self._connection, self._lease, self._layout = connection, lease, (partitions, replicas)
        self._unsent: dict[str, Forecast] = {}
        self._offered = asyncio.Event()

    def offer(self, forecast: Forecast) -> None:
        self._unsent[forecast.shop] = forecast
        self._offered.set()

    def drop_unsent(self) -> None:
        """After a rebalance, another worker may own their shops."""
        self._unsent.clear()

    async def send_loop(self) -> None:
        while True:
            producer, began = Producer(self._connection, self._lease, idempotent=False), time.monotonic()
            try:
                topic = await in_thread(lambda: ensure_forecasts_topic(self._connection, *self._layout))
                await producer.open()
                while await self._offered.wait():
                    await self._send_next(producer, topic)
            except (StreamError, KafkaError, TimeoutError) as error:
                self._report(str(error) or "the broker does not answer")
            finally:
                await producer.close()
            await asyncio.sleep(began + RETRY_SECONDS - time.monotonic())

    async def _send_next(self, producer: Producer, topic: Topic) -> None:
        if not self._unsent:
            self._offered.clear()
            return
        shop, forecast = next(iter(self._unsent.items()))
        value = await in_thread(lambda: message_of(forecast, topic.part_bytes))
        async with asyncio.timeout(_SEND_SECONDS):
            if shop in self._unsent:
                await producer.send([Outgoing(topic.name, topic.partition_of(shop), shop.encode(), value, STRUCTURED)])
        # A newer one goes to the back, so that each shop has its turn.
        if (newest := self._unsent.pop(shop, forecast)) is not forecast:
            self._unsent[shop] = newest
        if self.trouble:
            self.trouble = None
            _log.info("forecasts are published again", extra={"topic": topic.name})

    def _report(self, cause: str) -> None:
        if self.trouble is None:
            _log.warning("running without the forecasts topic", extra={"cause": cause})
        name = self._connection.forecasts_topic
        self.trouble = f"running without {name}, so forecasts are only on the HTTP route: {cause}"


def message_of(forecast: Forecast, most_bytes: int) -> bytes:
    """If the orders do not all fit, those least likely to be on time are kept."""
    orders, identity = forecast.orders, f"{forecast.shop}/{forecast.revision}/forecast"
    by_risk = sorted(range(len(orders)), key=lambda place: 2 if (p := orders[place].on_time) is None else p)
    while True:
        value = cloud_event(FORECAST_PUBLISHED, identity, forecast.shop, forecast.now, forecast.to_json())
        if len(value) <= most_bytes or not forecast.orders:
            return value
        kept = sorted(by_risk[: len(forecast.orders) * most_bytes // len(value)])
        fewer = {"orders": tuple(orders[place] for place in kept), "omitted": len(orders) - len(kept)}
        forecast = forecast.model_copy(update=fewer)
