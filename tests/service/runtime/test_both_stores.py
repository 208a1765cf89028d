"""What a worker promises whichever store it has. Each test runs on Kafka and on a data folder, over HTTP."""

import json
import sys
import threading
import uuid
from datetime import UTC, datetime
from functools import partial
from http.client import HTTPException
from itertools import count

import pytest
from click.testing import CliRunner

from benchmarks.plants import make_plant
from reshop_engine import check
from reshop_schemas import Problem
from reshop_service.cli import main
from reshop_service.demo.worker import WorkerProcess
from tests.support import workers
from tests.support.workers import (
    event,
    eventually,
    has_orders,
    http,
    metric,
    order,
    plant_events,
    post,
    served_schedule,
    small_shop,
)

_FRAGILE_AND_IMPATIENT = """
from reshop_service.cli import main
from reshop_service.live.plans import publishing
from reshop_service.runtime import planner

def repair_of(snapshot, repair_of=planner.repair_of):
    if any(order.id == "poison" for order in snapshot.problem.orders):
        raise ZeroDivisionError("a fault in the engine")
    return repair_of(snapshot)

planner.repair_of = repair_of
publishing.STALE_AFTER_SECONDS = 1
main()
"""


class Store:
    """New topics, or a new folder."""

    def __init__(self, broker, folders):
        if broker:
            connection = workers.new_connection(broker)
            self.options = "--broker", broker, "--prefix", connection.prefix
            self._launch = partial(workers.launch, connection, "--partitions", "1")
        else:
            self.options = "--data", str(folder := folders.mktemp("data"))
            self._launch = partial(workers.launch_on_folder, folder)

    def start(self, *arguments):
        worker = self._launch(*arguments)
        worker.wait_until_ready()
        return worker

    def dead_letters(self):
        listed = CliRunner().invoke(main, ["dead-letters", "list", "--json", *self.options])
        assert listed.exit_code == 0, listed.output
        return [json.loads(line) for line in listed.stdout.splitlines()]


@pytest.fixture(scope="module", params=["folder", pytest.param("kafka", marks=pytest.mark.broker)])
def new_store(request, tmp_path_factory):
    return partial(Store, request.getfixturevalue("broker") if request.param == "kafka" else None, tmp_path_factory)


@pytest.fixture(scope="module")
def shared_store(new_store):
    return new_store()


@pytest.fixture(scope="module")
def worker(shared_store):
    with shared_store.start("--budget", "0.3") as worker:
        yield worker
        assert worker.stop() == 0, worker.output()


@pytest.fixture
def shop():
    return f"shop-{uuid.uuid4().hex[:6]}"


def placement(schedule):
    return {(row.order, row.operation): (row.machine, row.start) for row in schedule.operations}


def test_a_breakdown_gives_a_valid_repair(worker, shop):
    assert http(worker, f"shops/{shop}/schedule")[0] == 404
    post(worker, *small_shop(shop, orders=4))
    before = served_schedule(worker, shop, has_orders("o4"))
    assert shop in http(worker, "shops")[1]
    post(worker, event(shop, "machine.down", {"machine": "M1", "expected_up": "2027-04-01T00:00:00Z"}, "down"))
    repair = served_schedule(worker, shop, lambda schedule: {row.machine for row in schedule.operations} == {"M2"})
    problem = Problem.model_validate(http(worker, f"shops/{shop}/problem")[1])
    assert [stop.resource for stop in problem.downtime] == ["M1"]
    assert (repair.revision > before.revision, check(problem, repair).faults) == (True, [])


def test_a_search_improves_on_the_repair(worker, shop):
    post(worker, *plant_events(make_plant(150), shop))
    assert served_schedule(worker, shop, lambda schedule: schedule.kind == "improved").revision > 1


def test_a_burst_shares_revisions_and_a_repeat_changes_nothing(worker, shop):
    post(worker, *small_shop(shop, orders=600))
    assert served_schedule(worker, shop, lambda schedule: len(schedule.orders) == 600).revision < 100
    repeats = metric(worker, "reshop_events_total", '"repeat"')
    post(worker, event(shop, "order.cancelled", {"order": "o1"}, "cancel"), *small_shop(shop))
    eventually(lambda: metric(worker, "reshop_events_total", '"repeat"') == repeats + 4)
    assert served_schedule(worker, shop, lambda schedule: len(schedule.orders) == 599)


def test_an_event_that_the_shop_rejects_is_listed_as_a_dead_letter(shared_store, worker, shop):
    reused_id = event(shop, "order.placed", order("another"), "o1")
    post(worker, *small_shop(shop), reused_id, event(shop, "order.placed", order("good"), "good"))
    assert len(served_schedule(worker, shop, has_orders("good")).orders) == 4
    [letter] = eventually(shared_store.dead_letters)
    assert (json.loads(letter["value"]), "'o1'" in letter["error"]) == (json.loads(reused_id), True)


def test_a_what_if_starts_from_the_shop_and_stores_nothing(worker, shop):
    post(worker, *small_shop(shop))
    served_schedule(worker, shop, has_orders("o3"))
    status, tried = http(worker, f"shops/{shop}/what-if", b"[%b]" % event(shop, "order.placed", order("new"), "new"))
    assert (status, len(tried["schedule"]["orders"]), len(served_schedule(worker, shop).orders)) == (200, 4, 3)


def test_after_sigterm_or_kill_the_next_worker_has_every_accepted_event_and_the_last_plan(new_store):
    store, accepted, seen = new_store(), [], []
    with store.start("--budget", "0") as first:
        # Pinned and then set free, the orders stay on one machine only for a planner that knows the plan before.
        steps = {name: {"order": name, "operation": "1"} for name in ("o1", "o2", "o3")}
        pins = [event("north", "operation.pinned", {**step, "machine": "M2"}, f"pin {n}") for n, step in steps.items()]
        post(first, *small_shop("north"), *pins)
        last = served_schedule(first, "north", lambda found: [row.machine for row in found.operations] == ["M2"] * 3)
        post(first, *(event("north", "operation.unpinned", step, f"free {name}") for name, step in steps.items()))
        post(first, event("north", "order.held", {"order": "to come"}, "waits for its order"))
        eventually(lambda: metric(first, "reshop_events_total", '"waiting"') == 1)
        assert first.stop() == 0

    def place_orders(worker):
        try:
            for number in count():
                post(worker, event("north", "order.placed", order(f"n{number}"), f"n{number}"))
                accepted.append(f"n{number}")
                seen.append(http(worker, "shops/north/schedule")[1]["revision"])
        except (OSError, HTTPException):
            return

    with store.start("--budget", "0") as second:
        resumed = served_schedule(second, "north", lambda schedule: schedule.revision > last.revision + 1)
        assert (placement(resumed), metric(second, "reshop_events_total")) == (placement(last), 0)
        assert http(second, "shops/north/problem")[1].get("pins", []) == []
        (sender := threading.Thread(target=place_orders, args=[second])).start()
        eventually(lambda: len(accepted) > 30)
        second.kill()
        sender.join()

    with store.start("--budget", "0") as third:
        post(third, event("north", "order.placed", order("to come"), "to come"))
        schedule = served_schedule(third, "north", lambda schedule: schedule.unscheduled)
        assert has_orders(*accepted)(schedule)
        assert (schedule.revision > max(seen), schedule.unscheduled[0].order) == (True, "to come")


def test_on_the_wall_clock_shops_tick_fail_alone_and_are_limited_in_number(new_store, monkeypatch):
    monkeypatch.setattr(WorkerProcess, "program", (sys.executable, "-c", _FRAGILE_AND_IMPATIENT))
    store = new_store()
    with store.start("--clock", "wall", "--max-shops", "2", "--budget", "0") as worker:
        now = datetime.now(UTC)
        post(worker, *small_shop("sick", start=now), *small_shop("sound", start=now))
        served_schedule(worker, "sick", has_orders("o3"))
        tick = served_schedule(worker, "sound", lambda schedule: schedule.kind == "tick")
        assert (tick.caused_by, tick.now > now) == ((), True)

        post(worker, event("sick", "order.placed", order("poison"), "poison", start=now))
        eventually(lambda: metric(worker, "reshop_planning_failures_total", '"sick"'))
        assert any(line.get("shop") == "sick" and "a fault in the engine" in line["exception"] for line in worker.log())
        assert len(served_schedule(worker, "sick").orders) == 3
        post(worker, *(event(shop, "order.placed", order("o4"), "o4", start=now) for shop in ("sound", "sick")))
        served_schedule(worker, "sound", has_orders("o4"))
        post(worker, event("sick", "order.cancelled", {"order": "poison"}, "cure", 0.01, now))
        served_schedule(worker, "sick", has_orders("o4"))

        post(worker, *small_shop("third", orders=0, start=now))
        [letter] = eventually(store.dead_letters)
        assert "--max-shops" in letter["error"]
