"""A shop's configuration, indexed for look-up."""

from __future__ import annotations

from reshop_engine.rules.calendars import ShopCalendars
from reshop_engine.rules.setups import Changeovers, has_changeovers
from reshop_engine.rules.spans import whole_seconds
from reshop_schemas import Shop


class ShopIndex:
    def __init__(self, shop: Shop) -> None:
        self.shop, self.zone = shop, shop.zone
        self.calendars, self.changeovers = ShopCalendars(shop), Changeovers(shop)
        self.equipment = {item.id for items in (shop.machines, shop.resources) for item in items}
        self.with_changeovers = {machine.id: None for machine in shop.machines if has_changeovers(machine)}
        self.with_shared_loads = {machine.id for machine in shop.machines if machine.shared_loads}
        self.with_setup_ahead = {machine.id for machine in shop.machines if machine.setup_ahead}
        self.families_matter = bool(shop.changeovers) or any(m.repeat_setup_minutes is not None for m in shop.machines)
        self._repair_minutes = {machine.id: machine.repair_minutes for machine in shop.machines}

    def repair_seconds(self, name: str) -> int:
        own = self._repair_minutes.get(name)
        return whole_seconds(self.shop.repair_minutes if own is None else own)
