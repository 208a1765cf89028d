"""A machine's downs and ups, read in time order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from reshop_service.live.state.rows import Signal

_SIGNALS_KEPT = 128


class Outage(NamedTuple):
    """A breakdown that is not over. With an `amount`, only that much of the capacity is down."""

    failed: float
    expected_up: float | None
    amount: float | None


class Breakdowns(NamedTuple):
    """`stops` are the times in which the whole machine was down, oldest first. One that goes on ends at None."""

    stops: tuple[tuple[float, float | None], ...] = ()
    outage: Outage | None = None

    @property
    def seconds_over(self) -> float:
        return sum(end - start for start, end in self.stops if end is not None)


def breakdowns_of(signals: Sequence[Signal]) -> Breakdowns:
    stops: list[tuple[float, float | None]] = []
    outage, was_stopped = None, False
    for signal, outage in _outages(signals):
        is_stopped = outage is not None and outage.amount is None
        if is_stopped and not was_stopped:
            stops.append((signal.time, None))
        elif was_stopped and not is_stopped:
            stops[-1] = stops[-1][0], signal.time
        was_stopped = is_stopped
    return Breakdowns(tuple(stops), outage)


def thinned(signals: tuple[Signal, ...]) -> tuple[Signal, ...]:
    """Old repeats are merged first, so that repeating `down` moves neither the failure nor the estimate."""
    if len(signals) <= _SIGNALS_KEPT:
        return signals
    old, recent = signals[: _SIGNALS_KEPT // 2], signals[_SIGNALS_KEPT // 2 :]
    merged = []
    for _, same_state in groupby(_outages(old), lambda pair: pair[1] and (pair[1].amount,)):
        pairs = list(same_state)
        first, outage = pairs[0][0], pairs[-1][1]
        merged.append(Signal(first.time, True, *outage[1:], ("amount", "expected_up")) if outage else first)
    return (*merged[-_SIGNALS_KEPT // 4 :], *recent)


def may_be_thinned(signals: Sequence[Signal]) -> bool:
    """Whether stops before the first signal may have been let go."""
    return len(signals) >= _SIGNALS_KEPT // 2


def _outages(signals: Sequence[Signal]) -> Iterator[tuple[Signal, Outage | None]]:
    """Each signal with the outage after it."""
    outage = None
    for signal in signals:
        if not signal.down:
            outage = None
        elif outage is None:
            outage = Outage(signal.time, signal.expected_up, signal.amount)
        elif signal.expected_up is not None or signal.amount is not None or signal.cleared:
            stated = {"expected_up": signal.expected_up, "amount": signal.amount}
            revised = {name: value for name, value in stated.items() if value is not None or name in signal.cleared}
            outage = outage._replace(**revised)  # type: ignore[arg-type]
        yield signal, outage
