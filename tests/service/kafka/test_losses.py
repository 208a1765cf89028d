"""Events that the broker removes, and topics that are deleted or compacted. None of it may go unreported."""

import asyncio
import signal
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
from faust.types import TP
from kafka import KafkaProducer, TopicPartition

from reshop_service.kafka import monitor
from reshop_service.kafka.errors import StreamError
from reshop_service.kafka.provisioning import ensure_topics
from reshop_service.kafka.reader import PartitionReader
from reshop_service.kafka.recovery import reset_offset
from tests.support.workers import (
    admin,
    answer_to,
    configure,
    event,
    eventually,
    http,
    is_consumed,
    logged,
    metric,
    order,
    records,
    refusal,
    schedule_where,
    send,
    small_shop,
)

pytestmark = [pytest.mark.broker, pytest.mark.usefixtures("apache_kafka", "impatient")]


@pytest.fixture
def orders_topic(connection):
    return f"{connection.prefix}.orders"


@pytest.fixture
def start(start_worker, orders_topic):
    return lambda **how: start_worker("--partitions", "1", "--budget", "0", "--input-topic", orders_topic, **how)


@pytest.fixture
def running(connection, start):
    """A worker that has stored a shop with the orders o1 to o3."""
    worker = start()
    send(connection, small_shop("north"))
    answer_to(connection, "north", "o3")
    eventually(lambda: is_consumed(connection, connection.events_topic))
    return worker


def place(connection, topic, *names):
    with KafkaProducer(**connection.client_settings()) as producer:
        for name in names:
            producer.send(topic, event("north", "order.placed", order(name), name), b"north").get()


def expire_all(connection, topic):
    """What retention does: move the partition's start up."""
    with admin(connection) as client:
        client.delete_records({TopicPartition(topic, 0): -1})


def delete(connection, topic, *, create_again=None):
    with admin(connection) as client:
        client.delete_topics([topic])
        eventually(lambda: topic not in client.list_topics())
        if create_again is not None:
            client.create_topics({topic: {"num_partitions": 1, "configs": create_again}}, wait_for_metadata=True)


@contextmanager
def frozen(worker):
    worker.process.send_signal(signal.SIGSTOP)
    yield
    worker.process.send_signal(signal.SIGCONT)


def orders_after(connection, name):
    return {planned.id for planned in answer_to(connection, "north", name).orders}


def losses(worker):
    """The topic and the number of records of each loss in the log."""
    return [
        (line["topic"], line.get("events")) for line in worker.log() if line["level"] == "error" and "topic" in line
    ]


def test_retention_that_overtakes_a_running_or_a_stopped_worker_is_reported(connection, running, start, orders_topic):
    topics = connection.events_topic, orders_topic
    place(connection, orders_topic, "first")
    eventually(lambda: is_consumed(connection, *topics) and answer_to(connection, "north", "first"))
    assert http(running, "readyz") == (200, "ready\n")
    with frozen(running):
        for topic in topics:
            # The first may be in the answer to a fetch that was sent before the freeze.
            place(connection, topic, f"{topic} 0")
            place(connection, topic, f"{topic} 1", f"{topic} 2")
            expire_all(connection, topic)
    eventually(lambda: len(losses(running)) == 2)
    place(connection, orders_topic, "next")
    missing = {f"{topic} {number}" for topic in topics for number in range(3)} - orders_after(connection, "next")
    assert {topic for topic, _ in losses(running)} == set(topics)
    assert sum(count for _, count in losses(running)) == metric(running, "reshop_lost_records_total") == len(missing)
    assert metric(running, "reshop_event_losses_total", "deleted") == 2
    assert metric(running, "reshop_last_event_loss_timestamp_seconds") > 0
    status, text = http(running, "readyz")
    assert (status, f"warning: {orders_topic}: the broker deleted events" in text) == (200, True)

    assert running.stop() == 0
    for topic in topics:
        place(connection, topic, "a", "b")
        expire_all(connection, topic)
    assert sorted(losses(start())) == [(topic, 2) for topic in topics]


def test_an_expired_transaction_marker_or_aborted_record_is_no_loss(connection, running, start, orders_topic):
    topics = connection.events_topic, orders_topic
    with KafkaProducer(**connection.client_settings(), transactional_id=connection.prefix) as producer:
        producer.init_transactions()
        for name, end in ("kept", producer.commit_transaction), ("aborted", producer.abort_transaction):
            producer.begin_transaction()
            for topic in topics:
                producer.send(topic, event("north", "order.placed", order(name), name), b"north").get()
            end()
    eventually(lambda: metric(running, "reshop_events_total", "repeat") == 1)
    eventually(lambda: is_consumed(connection, *topics), 20)
    assert running.stop() == 0
    for topic in topics:
        expire_all(connection, topic)
    assert losses(start()) == []


def test_an_open_transaction_is_reported_as_a_stall_with_its_lag(connection, running):
    with KafkaProducer(**connection.client_settings(), transactional_id=connection.prefix) as upstream:
        upstream.init_transactions()
        upstream.begin_transaction()
        upstream.send(connection.events_topic, event("north", "order.placed", order("open"), "open"), b"north").get()
        place(connection, connection.events_topic, "behind")
        eventually(lambda: "open transaction at offset 4 holds back" in running.readiness(), 30)
        assert metric(running, "reshop_stall_seconds", "open_transaction") >= 3
        assert (metric(running, "reshop_ready"), metric(running, "reshop_consumer_lag_records")) == (0, 2)
        assert [line["cause"] for line in logged(running, "stalled for")] == ["open_transaction"]
        upstream.commit_transaction()
    assert {"open", "behind"} < orders_after(connection, "behind")
    running.wait_until_ready()


def test_input_topics_that_are_replaced_are_reported_and_read_from_the_start(connection, running, start, orders_topic):
    topics = connection.events_topic, orders_topic
    place(connection, orders_topic, "first")
    eventually(lambda: is_consumed(connection, *topics))
    # More records than the old topics had, so that no offset is out of range.
    names = {topic: [f"{topic} {number}" for number in range(8)] for topic in topics}
    with frozen(running):
        for topic in topics:
            delete(connection, topic, create_again={})
            place(connection, topic, *names[topic])
    assert f"{connection.events_topic} was deleted and created again" in refusal(running)
    worker = start()
    assert sorted(losses(worker)) == [(topic, None) for topic in topics]
    assert metric(worker, "reshop_event_losses_total", "topic_replaced") == 2
    assert schedule_where(connection, "north", lambda schedule: len(schedule.orders) == 4 + 16)


def test_a_partition_that_ends_before_the_stored_offset_is_reported_and_read_again(connection, start):
    ensure_topics(connection, partitions=1)
    with KafkaProducer(**connection.client_settings()) as producer:
        producer.send(connection.state_topic, b'{"format":1,"partitions":1,"offset":99}', b"/position").get()
    send(connection, small_shop("north"))
    worker = start()
    assert orders_after(connection, "o3") == {"o1", "o2", "o3"}
    assert metric(worker, "reshop_event_losses_total", "truncated") == 1


def test_a_passing_answer_of_out_of_range_is_no_loss_unless_the_last_record_has_changed(connection, monkeypatch):
    monkeypatch.setattr(monitor, "CONFIRM_SECONDS", 0)
    ensure_topics(connection, partitions=1)
    place(connection, connection.events_topic, "a", "b", "c")
    tp, read = TP(connection.events_topic, 0), list(records(connection, connection.events_topic))
    true_bounds, outdated = PartitionReader.bounds, [range(1), range(1)]

    async def bounds(*arguments):
        held = await true_bounds(*arguments)
        return outdated.pop() if outdated else held

    def after_reading(last):
        reported = []
        context = SimpleNamespace(
            connection=connection,
            consumer=SimpleNamespace(last_delivered=lambda _: last),
            health=SimpleNamespace(report_loss=lambda cause, *_: reported.append(cause)),
        )
        return asyncio.run(reset_offset(context, tp, 2)), reported

    monkeypatch.setattr(PartitionReader, "bounds", bounds)
    assert after_reading(read[1]) == (range(2, 3), [])
    assert not outdated
    assert after_reading(read[1]._replace(value=b"cut off")) == (range(3), ["truncated"])


def test_a_compacted_events_topic_is_refused_by_workers_and_senders(connection, running, start):
    configure(connection, connection.events_topic, {"cleanup.policy": "compact,delete"})
    for worker in start(wait=False), running:
        assert f"{connection.events_topic} is compacted" in refusal(worker)
    with pytest.raises(StreamError, match="is compacted"):
        send(connection, small_shop("north"))


@pytest.mark.parametrize(("topic", "warning"), [("state", "rebuilding it"), ("schedules", "last schedule is gone")])
def test_a_deleted_topic_is_named_and_the_next_start_makes_up_for_it(connection, running, start, topic, warning):
    before = answer_to(connection, "north", "o3")
    delete(connection, f"{connection.prefix}.{topic}")
    send(connection, [event("north", "order.placed", order("meanwhile"), "meanwhile")])
    assert f"the topic {connection.prefix}.{topic} was deleted. Start the worker again" in refusal(running)
    worker = start()
    place(connection, connection.events_topic, "after")
    assert orders_after(connection, "after") == {"o1", "o2", "o3", "meanwhile", "after"}
    assert answer_to(connection, "north", "after").revision > before.revision
    assert (len(logged(worker, warning)), losses(worker)) == (1, [])


def test_changes_written_to_a_replaced_state_topic_are_not_taken_for_the_whole_state(connection, running, start):
    assert running.stop() == 0
    stored = {record.key: record.value for record in records(connection, connection.state_topic)}
    delete(connection, connection.state_topic, create_again={"cleanup.policy": "compact"})
    # What a worker that has not noticed yet writes for one more event.
    with KafkaProducer(**connection.client_settings()) as producer:
        for key in b'north/["order","o3"]', b"/position":
            producer.send(connection.state_topic, stored[key], key).get()
    start()
    place(connection, connection.events_topic, "after")
    assert orders_after(connection, "after") == {"o1", "o2", "o3", "after"}
