"""A broker that limits topic settings, or does not show them."""

import pytest
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ConfigResource, ResourcePattern, ResourceType

from reshop_service.kafka.connection import Connection
from reshop_service.kafka.provisioning import ensure_topics
from tests.support.logins import PASSWORD
from tests.support.served import Site
from tests.support.workers import (
    admin,
    answer_to,
    event,
    eventually,
    is_consumed,
    launch,
    new_connection,
    order,
    send,
    small_shop,
)

pytestmark = pytest.mark.broker


def own_settings(connection, topic):
    with admin(connection) as client:
        found = client.describe_configs([ConfigResource("TOPIC", topic)])["topic"][topic]
    return {name: it["value"] for name, it in found.items() if it["config_source"] == "DYNAMIC_TOPIC_CONFIG"}


def test_each_setting_falls_back_to_a_value_that_the_broker_takes(hosted_kafka):
    connection = Connection(hosted_kafka.address, "limited")
    assert ensure_topics(connection, partitions=1)[connection.state_topic].record_bytes == 8 * 2**20
    assert own_settings(connection, connection.state_topic) == {
        "cleanup.policy": "compact",
        "segment.bytes": "52428800",
        "segment.ms": "14400000",
        "min.compaction.lag.ms": "30000",
        "max.message.bytes": "8388608",
    }


def test_with_the_brokers_own_settings_a_worker_stores_an_event_larger_than_a_record(hosted_kafka):
    connection = Connection(hosted_kafka.address, "fixed")
    with launch(connection, "--partitions", "1", "--budget", "0") as worker:
        worker.wait_until_ready()
        assert own_settings(connection, connection.state_topic) == {"cleanup.policy": "compact"}
        # It waits for its shop, and so is stored whole.
        padded = event("north", "order.placed", {**order("large"), "padding": "x" * 3_000_000}, "large")
        send(connection, [padded], compress=True)
        eventually(lambda: is_consumed(connection, connection.events_topic))
        send(connection, small_shop("north", orders=0))
        assert len(answer_to(connection, "north", "large").operations) == 1


def test_a_worker_that_may_not_make_the_forecasts_topic_runs_without_it_and_says_so(hosted_kafka):
    connection = Connection(hosted_kafka.address, "sparing")
    with launch(connection, "--partitions", "1", "--budget", "0") as worker:
        worker.wait_until_ready()
        send(connection, [*small_shop("north", orders=0), event("north", "order.placed", order("A"), "A")])
        assert len(answer_to(connection, "north", "A").operations) == 1
        site = Site(worker.url)
        eventually(lambda: b"ready\nwarning: running without sparing.forecasts" in site.get("/readyz").body)
        assert [found["id"] for found in site.get("/shops/north/forecast").json["orders"]] == ["A"]


def test_settings_that_cannot_be_read_are_warned_of(hosted_kafka, caplog):
    owner = new_connection(hosted_kafka.address)
    login = {"sasl_mechanism": "PLAIN", "sasl_username": "planner", "sasl_password": PASSWORD}
    planner = Connection(hosted_kafka.addresses["LOGIN"], owner.prefix, **login)
    ensure_topics(owner, partitions=1)
    assert "cannot read" not in caplog.text
    topic = ResourcePattern(ResourceType.TOPIC, owner.state_topic)
    with admin(owner) as client:
        allowed = ACLOperation.READ, ACLOperation.WRITE
        client.create_acls([ACL("User:planner", "*", what, ACLPermissionType.ALLOW, topic) for what in allowed])
    eventually(lambda: not ensure_topics(planner)[owner.state_topic].settings)
    assert f"cannot read the settings of {owner.state_topic}. Allow DescribeConfigs" in caplog.text
