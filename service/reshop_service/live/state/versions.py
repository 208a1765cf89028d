"""What events have changed, which decides whether a plan is kept, repaired or searched again."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

# The usual line between a minor stop and a breakdown. After longer, the floor is following the new plan.
SHORT_STOP_SECONDS = 5 * 60


class Effect(Enum):
    """What an applied event did to the shop's problem."""

    NONE = auto()
    PROGRESS = auto()
    """An operation began, advanced or ended."""
    STOP = auto()
    """A machine went down, or came back after a short stop."""
    EDIT = auto()
    """Anything else, such as a new order."""


class Version(NamedTuple):
    """How many events have had each effect, and what is stated of the machines that are down. It is not stored."""

    progress: int
    stops: int
    edits: int
    down: Mapping[str, object]

    @property
    def effect_counts(self) -> tuple[int, int, int]:
        return self.progress, self.stops, self.edits

    def has_same_work_and_machines(self, other: Version) -> bool:
        """Whether only progress, and stops that are over, lie between the two."""
        return (self.edits, self.down) == (other.edits, other.down)
