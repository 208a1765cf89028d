"""serve, dead-letters, backup and migrate on a data folder."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from click.testing import CliRunner

from reshop_service.cli import main
from reshop_service.demo.embedded import embedded_broker
from reshop_service.kafka.connection import Connection
from reshop_service.kafka.stored_shop import read_shop
from reshop_service.local.folder import open_folder
from tests.support.workers import (
    event,
    eventually,
    has_orders,
    http,
    launch_on_folder,
    logged,
    metric,
    order,
    post,
    schedule_where,
    served_schedule,
    small_shop,
)


def reshop(*arguments, **variables):
    return CliRunner().invoke(main, list(map(str, arguments)), env=variables)


def started(folder, *arguments):
    worker = launch_on_folder(folder, "--budget", "0", *map(str, arguments))
    worker.wait_until_ready()
    return worker


def order_ids(worker):
    return sorted(planned["id"] for planned in http(worker, "shops/north/schedule")[1]["orders"])


def write_export(file, *orders, now=None):
    shop = {"id": "north", "machines": [{"id": "M1"}, {"id": "M2"}]}
    now = now or datetime.now(UTC)
    file.write_text(json.dumps({"shop": shop, "now": now.isoformat(), "orders": list(map(order, orders))}))


def test_a_file_is_synced_when_it_has_changed_and_only_then(tmp_path):
    file, folder, now = tmp_path / "shop.json", tmp_path / "data", datetime.now(UTC)
    write_export(file, "a", "b", "c", now=now + timedelta(days=90))
    with started(folder, file, "--clock", "wall") as worker:
        assert order_ids(worker) == ["a", "b", "c"]
        now = datetime.now(UTC)
        post(worker, event("north", "order.cancelled", {"order": "a"}, "cancel", 0, now))
        post(worker, event("north", "order.placed", order("booked"), "book", 0, now))
    with started(folder, file, "--clock", "wall") as worker:
        assert (order_ids(worker), "has not changed" in worker.output()) == (["b", "booked", "c"], True)
    write_export(file, "b", "c", "d")
    with started(folder, file, "--clock", "wall") as worker:
        assert order_ids(worker) == ["b", "booked", "c", "d"]
    write_export(file)
    with started(folder, file, "--clock", "wall") as worker:
        assert (order_ids(worker), "is NOT synced" in worker.output()) == (["b", "booked", "c", "d"], True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "--broker HOST:PORT for Kafka, or --data FOLDER"),
        (["--data", "data", "--broker", "127.0.0.1:1"], "cannot be used together"),
        (["--data", "data", "--partitions", "3"], "need --broker"),
        (["shop.json", "--broker", "127.0.0.1:1"], "FILE needs --data"),
        (["--data", "shop.json"], "is a file"),
    ],
)
def test_options_that_do_not_go_together_are_refused(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_export(tmp_path / "shop.json")
    result = reshop("serve", *arguments)
    assert (result.exit_code, words in result.stderr) == (2, True), result.output


def test_beside_a_server_a_folder_can_be_read_and_backed_up_but_not_written(tmp_path):
    folder, backup = tmp_path / "data", tmp_path / "backups" / "monday"
    with started(folder, "--max-shops", "1") as worker:
        post(worker, *small_shop("north"), *small_shop("south", orders=0))
        listed = eventually(
            lambda: reshop("dead-letters", "list", "--data", folder, RESHOP_BROKER="127.0.0.1:1").stdout
        )
        assert listed.startswith("1  from events[0]@5  subject: this worker has 1 shops already")
        for command in ["dead-letters", "resend", "--all"], ["migrate", "--broker", "127.0.0.1:1"]:
            refused = reshop(*command, "--data", folder)
            assert (refused.exit_code, "in use by another reshop process" in refused.stderr) == (1, True)
        with launch_on_folder(folder) as second:
            assert (second.process.wait(120), "in use by another" in second.exit_message()) == (1, True)
        assert reshop("backup", "--data", folder, backup).exit_code == 0
        post(worker, event("north", "order.placed", order("later"), "later"))
        assert "holds a database already" in reshop("backup", "--data", folder, backup).stderr
        assert "is not a data folder" in reshop("backup", "--data", tmp_path / "typo", tmp_path / "other").stderr
    assert reshop("dead-letters", "resend", "1", "--data", backup).exit_code == 0
    with started(backup) as worker:
        assert (http(worker, "shops")[1], order_ids(worker)) == (["north", "south"], ["o1", "o2", "o3"])


@pytest.mark.broker
def test_a_shop_moves_to_kafka_with_its_state_plan_and_revision(tmp_path, apache_kafka, connection, start_worker):
    down = event("north", "machine.down", {"machine": "M1"}, "down", 1)
    begun = event("north", "operation.started", {"order": "o3", "operation": "1", "machine": "M2"}, "begun", 1)
    with started(tmp_path) as worker:
        post(worker, *small_shop("north"))
        served_schedule(worker, "north", has_orders("o3"))
        post(worker, down, begun)
        last = served_schedule(worker, "north", lambda found: any(row.status == "running" for row in found.operations))
        assert worker.stop() == 0
    with open_folder(tmp_path) as folder:
        folder.submit(small_shop("south"))

    migrate = "migrate", "--data", tmp_path, "--broker", connection.broker, "--prefix", connection.prefix
    for _ in "a first run", "one after an interruption":
        assert reshop(*migrate, "--partitions", "2").stdout == "Moved north.\nMoved south.\n"
    worker = start_worker("--budget", "0")
    moved = schedule_where(connection, "north", lambda schedule: schedule.revision > last.revision)
    assert (moved.operations, moved.kpis.start_shift) == (last.operations, 0)
    assert served_schedule(worker, "south", has_orders("o3"))
    post(worker, down, event("north", "machine.up", {"machine": "M1"}, "up", 10))
    eventually(lambda: not http(worker, "shops/north/problem")[1].get("downtime"))
    assert metric(worker, "reshop_events_total", '"repeat",type="reshop.machine.down"') == 1
    assert logged(worker, "state is gone") == []

    assert "workers are running" in reshop(*migrate).stderr
    assert worker.stop() == 0
    assert "has a shop 'north' already" in reshop(*migrate).stderr


@pytest.mark.broker
def test_a_shop_moves_to_the_embedded_broker(tmp_path):
    with open_folder(tmp_path) as folder:
        folder.submit(small_shop("south"))
    with embedded_broker() as broker:
        assert reshop("migrate", "--data", tmp_path, "--broker", broker, "--partitions", "1").stdout == "Moved south.\n"
        assert read_shop(Connection(broker), "south", "event").has_order("o3")
