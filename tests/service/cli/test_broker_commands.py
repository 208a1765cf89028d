"""send, watch and dead-letters, against a broker with no worker."""

import json

import pytest
from click.testing import CliRunner
from kafka import KafkaProducer

from benchmarks.plants import START, make_plant
from reshop_schemas import Forecast, OrderForecast, Schedule, Unscheduled
from reshop_schemas.parts import split
from reshop_service.cli import main
from reshop_service.client import Client
from reshop_service.demo.processes import free_port
from reshop_service.kafka.dead_letters import DeadLetter
from reshop_service.kafka.forecasts import message_of
from reshop_service.kafka.provisioning import ensure_topics
from tests.support.workers import event, order, records, small_shop

pytestmark = pytest.mark.broker


@pytest.fixture
def reshop(connection):
    variables = {"RESHOP_BROKER": connection.broker, "RESHOP_PREFIX": connection.prefix}
    return lambda *arguments, input=None: CliRunner().invoke(main, list(map(str, arguments)), input, variables)


@pytest.fixture
def produce(connection):
    ensure_topics(connection, partitions=2)
    with KafkaProducer(**connection.client_settings()) as producer:
        yield lambda topic, key, value, headers=(): producer.send(topic, value, key, list(headers), partition=0).get()


def sent(connection):
    return [(record.key, record.value) for record in records(connection, connection.events_topic)]


def test_send_creates_the_topic_and_keys_events_by_shop(connection, reshop, tmp_path):
    events = [*small_shop("north"), event("north", "order.placed", {**order("x"), "wieght": 2}, "x")]
    (file := tmp_path / "events.jsonl").write_bytes(b"\n".join(events))
    result = reshop("send", file)
    assert (result.exit_code, result.stdout) == (0, f"Sent 5 events to {connection.events_topic}.\n")
    assert "line 5" in result.stderr
    assert "did you mean 'weight'" in result.stderr
    assert sent(connection) == [(b"north", value) for value in events]


def test_send_turns_a_problem_into_events(connection, reshop, tmp_path):
    plant = make_plant(30)
    (file := tmp_path / "plant.json").write_text(plant.to_json())
    assert reshop("send", file).exit_code == 0
    kinds = [json.loads(value)["type"] for _, value in sent(connection)]
    assert (kinds[0], kinds.count("reshop.order.placed")) == ("reshop.shop.configured", len(plant.orders))


def test_a_bad_line_stops_a_file_but_not_a_pipe(connection, reshop, produce, tmp_path):
    good = small_shop("north", orders=1)
    (file := tmp_path / "events.jsonl").write_bytes(b"\n".join([good[0], b'{"id": ', good[1]]))
    result = reshop("send", file)
    assert (result.exit_code, "line 2: value: not valid JSON" in result.stderr, sent(connection)) == (2, True, [])
    result = reshop("send", "-", input=file.read_bytes())
    assert (result.exit_code, "line 2" in result.stderr) == (2, True)
    assert [value for _, value in sent(connection)] == good


def test_an_event_above_the_brokers_limit_is_compressed(connection, reshop, tmp_path):
    large = event("north", "machine.down", {"machine": "M1", "reason": "x" * 2_000_000}, "large")
    (file := tmp_path / "events.jsonl").write_bytes(large)
    assert reshop("send", file).exit_code == 0
    assert sent(connection) == [(b"north", large)]


def test_watch_gives_each_shops_newest_schedule_whole(connection, reshop, produce):
    held = [Unscheduled(order=str(number), reason="held") for number in range(60)]
    north, south = (Schedule(shop=shop, now=START, operations=(), unscheduled=held) for shop in ("north", "s\x1b[2J"))
    newest = north.model_copy(update={"revision": 2})
    produce(connection.schedules_topic, b"stray", b"not a schedule")
    for schedule in north, south, newest:
        for key, value in split(schedule, max_bytes=1500):
            produce(connection.schedules_topic, key, value)
    lines = reshop("watch", "--once", "--json").stdout.splitlines()
    assert [Schedule.model_validate_json(line) for line in lines] == [newest, south]
    text = reshop("watch", "--once").stdout
    assert "north  #2" in text
    assert "60 unscheduled" in text
    assert "\x1b" not in text


def test_dead_letters_are_listed_and_sent_again_as_they_came(connection, reshop, produce):
    first = DeadLetter(b"north", b"\xff", [("trace", b"7")], "value: not valid JSON", "orders", 1, 5, 1_700_000_000_000)
    second = DeadLetter(b"south", b"{}", [], "subject: too many shops", "orders", 1, 6)
    for letter in first, second, second:
        produce(connection.dead_letters_topic, *letter.written(10_000))
    assert "0:0  from orders[1]@5  value: not valid JSON" in reshop("dead-letters", "list").stdout
    listed = [json.loads(line) for line in reshop("dead-letters", "list", "--json").stdout.splitlines()]
    assert (listed[0]["value_base64"], listed[1]["value"]) == ("/w==", "{}")

    assert [reshop("dead-letters", "resend", *ids).exit_code for ids in ([], ["0:0", "0:9"])] == [2, 2]
    assert reshop("dead-letters", "resend", "--match", "too many").stdout.startswith("Sent 1 record")
    assert reshop("dead-letters", "resend", "0:0").exit_code == 0
    again = {record.key: record for record in records(connection, connection.events_topic)}
    assert sorted(again) == [b"north", b"south"]
    north = again[b"north"]
    assert (north.value, north.headers, north.timestamp) == (first.value, first.headers, first.timestamp_ms)


@pytest.mark.parametrize("command", [["send", "-"], ["watch"], ["dead-letters", "list"]])
def test_an_unreachable_broker_is_exit_code_1_with_a_message(command):
    result = CliRunner().invoke(main, [*command, "--broker", f"127.0.0.1:{free_port()}"])
    assert (result.exit_code, "cannot reach the broker" in result.stderr) == (1, True)


def test_a_missing_topic_is_explained(reshop):
    result = reshop("dead-letters", "list")
    assert (result.exit_code, "has `reshop serve` run there?" in result.stderr) == (1, True)


def test_watch_and_the_client_follow_the_forecasts(connection, reshop, produce):
    risky = OrderForecast(id="A\x1b", p50=START, p80=START, p95=START, on_time=0.3)
    older, newest = (Forecast(shop="north", revision=number, now=START, orders=(risky,)) for number in (1, 2))
    produce(connection.forecasts_topic, b"stray", b"not a forecast")
    for forecast in older, newest:
        produce(connection.forecasts_topic, b"north", message_of(forecast, 10_000))
    assert Forecast.model_validate_json(reshop("watch", "--forecasts", "--once", "--json").stdout) == newest
    assert "north  #2  1 orders, 1 at risk, A\\x1b 30% on time" in reshop("watch", "--forecasts", "--once").stdout
    with Client(connection) as client:
        assert (client.forecast("north"), client.forecast("south")) == (newest, None)
        assert next(client.forecasts(timeout=30)) == newest
