"""What a user can say about a file that the file does not say itself."""

from __future__ import annotations

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal["point", "comma"]
Unit = Literal["seconds", "minutes", "hours"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is the command-line option of that name.

    Besides those, `default_now` stands in for the clock when a spreadsheet does not say when its plan starts, and
    `note` is told what was assumed or left unread.
    """

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    time_unit: Unit | None = None
    columns: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    shop_id: str | None = None
    timezone: str | None = None
    now: str | None = None
    default_now: datetime | None = None
    note: Callable[[str], None] = logging.getLogger("reshop.files").warning


DEFAULTS = ReadOptions()
