"""The shipped example, on PostgreSQL, Mosquitto and Apache Kafka."""

import json
import time
from datetime import UTC, datetime, timedelta

import psycopg
import pytest

from tests.support.workers import eventually, metric, records

pytestmark = pytest.mark.broker


def test_an_inserted_order_is_planned_and_a_signal_revises_its_times(
    apache_kafka, connection, start_worker, erp, mosquitto, start_connect, pytestconfig
):
    example = pytestconfig.rootpath / "examples/connect"
    erp.execute((example / "erp.sql").read_text())
    config = (example / "plant.toml").read_text()
    for theirs, ours in {
        '"kafka:19092"': f'"{connection.broker}"\nprefix = "{connection.prefix}"',
        "postgresql://erp@erp:5432/erp": erp.url,
        '"mosquitto", port = 1883': f'"127.0.0.1", port = {mosquitto.port}',
        "_seconds = 5": "_seconds = 1",
    }.items():
        assert theirs in config
        config = config.replace(theirs, ours)
    start_worker("--clock", "wall")
    connect = start_connect(config)

    def first_start(order):
        query = "select start_at from reshop_plan where order_id = %s and operation_id = '10' and machine = 'Saw'"
        try:
            return next((start for (start,) in erp.execute(query, [order])), None)
        except psycopg.errors.UndefinedTable:
            return None

    def signal(state):
        mosquitto.publish("plant/Saw/status", *[json.dumps({"state": state, "ts": time.time() * 1000})] * 3)

    eventually(lambda: first_start("WO-1"))
    name = "WO-4'); drop table routings; -- %s :x"
    erp.execute("insert into work_orders values (%s, 'flange', null, 5, current_date)", [name])
    repaired = datetime.now(UTC) + timedelta(minutes=120)
    assert eventually(lambda: first_start(name)) < repaired

    assert eventually(
        lambda: erp.execute("select 1 from reshop_plan where p50_at < p95_at and on_time >= 0").fetchone()
    )

    connect.wait_until_subscribed()
    signal(9)
    eventually(lambda: first_start(name) >= repaired - timedelta(seconds=1))

    connect.kill()
    signal(6)
    erp.execute("update work_orders set status = 'done' where number = 'WO-1'")
    connect = start_connect(config)
    eventually(lambda: first_start(name) < repaired and not first_start("WO-1"))

    sent = {
        event["id"]: event["type"]
        for record in records(connection, connection.events_topic)
        for event in [json.loads(record.value)]
    }
    expected = ["shop.configured", *["order.placed"] * 4, "machine.down", "machine.up", "order.closed"]
    assert sorted(sent.values()) == sorted(f"reshop.{type}" for type in expected)
    assert records(connection, connection.dead_letters_topic) == []
    assert metric(connect, "reshop_connect_working") == 6
    assert connect.stop() == 0
