"""Waking those who wait for a shop's next revision."""

from __future__ import annotations

import asyncio
from contextlib import suppress


class News:
    def __init__(self) -> None:
        self._next = asyncio.Event()

    def announce(self) -> None:
        self._next.set()
        self._next = asyncio.Event()

    async def wait(self, seconds: float) -> None:
        """Until the next announcement about any shop, or for `seconds`."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._next.wait()
