"""Advice for a planner: remedies for a late order, and dates to promise for a new one.

Every figure comes from a what-if on a copy of the shop, or from the forecast of one. Nothing is stored.
"""

from reshop_service.advice.items import Item, known_items
from reshop_service.advice.promises import DateOptions, Enquiry, date_options
from reshop_service.advice.remedies import Remedies, find_remedies

__all__ = ["DateOptions", "Enquiry", "Item", "Remedies", "date_options", "find_remedies", "known_items"]
