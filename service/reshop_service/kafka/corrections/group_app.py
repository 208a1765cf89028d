"""What the corrected consumer needs from its app."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

import faust
from faust.types import TP

from reshop_service.kafka.lease import Lease


class RebalanceListener(Protocol):
    """Keeps the state of the partitions that the group gives to this worker."""

    async def on_assigned(self, assigned: set[TP]) -> Mapping[TP, int]:
        """Recover the state, and give the offset at which to read each source partition. It may be cancelled."""

    async def on_revoked(self) -> None:
        """Store what can still be stored, and forget the rest. No record is delivered from here on."""

    async def on_offset_out_of_range(self, tp: TP, offset: int) -> int | None:
        """The partition does not hold the next offset to read. Give the one to go on from, or None to retry."""


class GroupApp(faust.App):
    """The consumer renews the `lease` at each heartbeat, and tells the `listener` of an offset that is out of range."""

    listener: RebalanceListener
    lease: Lease
