"""kafka-python's admin client, for brokers that grant rights which it does not know."""

from __future__ import annotations

from typing import Any

from kafka import KafkaAdminClient
from kafka.admin import ACLOperation


class AdminClient(KafkaAdminClient):
    def _process_acl_operations(self, described: dict[str, Any]) -> Any:
        if granted := described.get("authorized_operations"):
            described["authorized_operations"] = set(granted) & set(ACLOperation)
        return super()._process_acl_operations(described)
