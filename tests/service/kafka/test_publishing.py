"""One worker, shared by these tests, each of which has a shop of its own."""

import json
import subprocess
import uuid
from itertools import count

import pytest
from kafka import KafkaProducer

from benchmarks.plants import START, make_plant
from reshop_engine import check
from reshop_schemas import Problem
from reshop_service.client import Client
from reshop_service.kafka.clients import schedule_follower
from reshop_service.kafka.dead_letters import DeadLetter
from reshop_service.kafka.topics import partition_of
from tests.support import workers
from tests.support.tools import tool
from tests.support.workers import (
    answer_to,
    event,
    eventually,
    http,
    metric,
    order,
    plant_events,
    records,
    schedule_where,
    send,
    small_shop,
)

pytestmark = pytest.mark.broker


@pytest.fixture(scope="module")
def connection(broker):
    return workers.new_connection(broker)


@pytest.fixture(scope="module", autouse=True)
def worker(connection):
    with workers.launch(connection, "--input-topic", f"{connection.prefix}.orders", "--budget", "0.3") as worker:
        worker.wait_until_ready()
        yield worker
        assert worker.stop() == 0, worker.output()


@pytest.fixture
def shop():
    return f"shop-{uuid.uuid4().hex[:6]}"


@pytest.fixture
def producer(connection):
    with KafkaProducer(**connection.client_settings()) as producer:
        yield producer


def letters(connection, wanted):
    every = map(DeadLetter.read, records(connection, connection.dead_letters_topic))
    return [letter for letter in every if wanted(letter)]


def test_a_breakdown_gives_a_valid_repair_and_dispatch_lists(connection, worker, shop):
    send(connection, small_shop(shop, orders=4))
    assert schedule_where(connection, shop, lambda schedule: True).revision == 1
    before = answer_to(connection, shop, "o4")
    send(connection, [event(shop, "machine.down", {"machine": "M1"}, "down", minute=0)])
    repair = answer_to(connection, shop, "down")
    assert (repair.kind, repair.revision > before.revision) == ("repair", True)
    problem = Problem.model_validate(http(worker, f"shops/{shop}/problem")[1])
    assert [stop.resource for stop in problem.downtime] == ["M1"]
    assert check(problem, repair).faults == []

    def lists_match_the_schedule():
        newest = http(worker, f"shops/{shop}/schedule")[1]["operations"]
        last = {record.key: json.loads(record.value) for record in records(connection, connection.dispatch_topic)}
        return all(
            last.get(f"{shop}/{machine}".encode(), {}).get("data", {}).get("operations")
            == [row for row in newest if row["machine"] == machine]
            for machine in ("M1", "M2")
        )

    eventually(lists_match_the_schedule)


def test_a_forecast_follows_the_schedule_on_its_own_topic(connection, shop):
    send(connection, [*small_shop(shop, orders=0), event(shop, "order.placed", order("A"), "A")])
    revision = answer_to(connection, shop, "A").revision
    with Client(connection) as client:
        forecast = next(found for found in client.forecasts(shop, timeout=60) if found.revision >= revision)
    assert [found.id for found in forecast.orders] == ["A"]


def test_steady_traffic_does_not_starve_the_search(connection, worker, shop, producer):
    events, numbers = plant_events(make_plant(150), shop), count()
    stop = {"id": "far", "resource": make_plant(150).shop.machines[0].id, "start": "2035-01-01", "end": "2035-01-02"}

    def improved_under_traffic():
        for value in (*events, event(shop, "downtime.planned", stop, f"noise-{next(numbers)}", 0, START)):
            producer.send(connection.events_topic, value, shop.encode())
        events.clear()
        return metric(worker, "reshop_revisions_total", f'kind="improved",shop="{shop}"')

    assert eventually(improved_under_traffic)


def test_events_reach_their_shop_however_they_are_sent(connection, shop, producer):
    send(connection, small_shop(shop, orders=0))
    topic, wrong = connection.events_topic, (partition_of(shop, 4) + 1) % 4
    attributes = {"specversion": "1.0", "id": "b", "source": "test", "type": "reshop.order.placed", "subject": shop}
    binary = [(f"ce_{name}", text.encode()) for name, text in attributes.items()]
    producer.send(topic, event(shop, "order.placed", order("no key"), "n"), partition=wrong)
    producer.send(topic, event(shop, "order.placed", order("crc32"), "c"), shop.encode(), partition=wrong)
    producer.send(topic, json.dumps(order("binary")).encode(), headers=binary, partition=wrong)
    producer.send(f"{connection.prefix}.orders", event(shop, "order.placed", order("own topic"), "t"))
    schedule = schedule_where(connection, shop, lambda schedule: len(schedule.orders) == 4)
    assert {planned.id for planned in schedule.orders} == {"no key", "crc32", "binary", "own topic"}


def test_compressed_events_and_a_garbled_header_name_from_another_client(apache_kafka, connection, shop):
    send(connection, small_shop(shop, orders=0))
    kcat = tool("kcat"), "-P", "-b", connection.broker, "-t", connection.events_topic, "-H", b"garbled \xff=1"
    for codec in "none", "gzip", "snappy", "lz4", "zstd":
        placed = event(shop, "order.placed", order(codec, steps=20), codec)
        subprocess.run([*kcat, "-z", codec], input=placed, check=True)
    assert schedule_where(connection, shop, lambda schedule: len(schedule.orders) == 5)


def test_an_aborted_transaction_is_not_applied(apache_kafka, connection, shop):
    send(connection, small_shop(shop, orders=0))
    with KafkaProducer(**connection.client_settings(), transactional_id=shop) as producer:
        producer.init_transactions()
        for name, end in ("aborted", producer.abort_transaction), ("kept", producer.commit_transaction):
            producer.begin_transaction()
            producer.send(connection.events_topic, event(shop, "order.placed", order(name), name), shop.encode()).get()
            end()
    assert [planned.id for planned in answer_to(connection, shop, "kept").orders] == ["kept"]


def test_what_cannot_be_used_is_dead_lettered_whole_and_the_shop_goes_on(connection, shop, producer):
    key, bad = shop.encode(), event(shop, "order.placed", order("bad", minutes=-1), "bad")
    send(connection, small_shop(shop))
    values = [bad, b"\xff not json", None, b"[" * 1_040_000]
    origins = [producer.send(connection.events_topic, value, key, [("trace", b"7")]).get() for value in values]
    send(connection, [event(shop, "order.placed", order("good"), "good")])
    assert len(answer_to(connection, shop, "good").orders) == 4
    eventually(lambda: len(letters(connection, lambda letter: letter.key == key)) == 4)
    found = letters(connection, lambda letter: letter.key == key)
    assert [letter.value for letter in found] == values
    assert "run_minutes" in found[0].error
    assert found[0].headers == [("trace", b"7")]
    assert (found[0].topic, found[0].partition, found[0].offset) == (
        origins[0].topic,
        origins[0].partition,
        origins[0].offset,
    )


def test_twenty_thousand_operations_go_in_parts_and_unused_parts_get_tombstones(connection, shop):
    names = [f"order-{number}" for number in range(200)]
    placed = [event(shop, "order.placed", order(name, steps=100), name) for name in names]
    send(connection, [*small_shop(shop, orders=0), *placed])
    assert len(answer_to(connection, shop, names[-1]).operations) == 20_000
    send(connection, [event(shop, "order.cancelled", {"order": name}, f"not {name}") for name in names[1:]])
    answer_to(connection, shop, f"not {names[-1]}")

    def further_parts():
        last = {record.key: record.value for record in records(connection, connection.schedules_topic)}
        return [value for key, value in last.items() if key.startswith(f"{shop}/".encode())]

    eventually(lambda: not any(further_parts()))
    assert len(further_parts()) >= 2
    with schedule_follower(connection, shop) as follower:
        assert [len(schedule.operations) for schedule in follower.newest()] == [100]
