"""The operator's view in Chromium, on a real server with a data folder and the wall clock."""

import json
import uuid
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from reshop_service.live import encode
from tests.support.browsing import PATIENCE_MILLISECONDS
from tests.support.cable import Cable
from tests.support.served import TOKEN, Site
from tests.support.workers import eventually, launch_on_folder

pytestmark = pytest.mark.browser

OPERATOR, READER = f"{TOKEN}-operator", f"{TOKEN}-reader"
MARKUP = "<img src=x onerror=alert(1)>"


class Shop:
    """A shop of its own on the shared server. M1 has A, B and C in that order, and the oven takes D and E together."""

    def __init__(self, url):
        self.site, self.id = Site(url), uuid.uuid4().hex[:8]
        self._planner, now = {"Authorization": f"Bearer {TOKEN}"}, datetime.now(UTC)
        machines = [{"id": "M1"}, {"id": MARKUP}, {"id": "Oven", "shared_loads": True}]
        events = [("shop.configured", {"id": self.id, "machines": machines})]
        for place, name in enumerate("ABC"):
            cut = {"id": "cut", "machines": [{"machine": "M1", "unit_minutes": 1}]}
            due, labels = (now + timedelta(minutes=100 * place)).isoformat(), {"item": MARKUP}
            events += [
                ("order.placed", {"id": name, "quantity": 100, "due": due, "labels": labels, "operations": [cut]})
            ]
        for name in "DE":
            bake = {"id": "bake", "family": "f", "machines": [{"machine": "Oven", "load_size": 2, "load_minutes": 60}]}
            events += [("order.placed", {"id": name, "operations": [bake]})]
        self.send(*events, time=now - timedelta(hours=1))
        eventually(lambda: len(self.get("schedule").get("orders", ())) == 5)

    def send(self, *events, time=None):
        values = [
            encode(f"reshop.{kind}", self.id, data, source="test", id=uuid.uuid4().hex, time=time or datetime.now(UTC))
            for kind, data in events
        ]
        assert self.site.post("/events", [json.loads(value) for value in values], self._planner).status == 202

    def get(self, route):
        return self.site.get(f"/shops/{self.id}/{route}", self._planner).json

    def progress(self):
        return {item["order"]: item for item in self.get("problem")["progress"]}

    def statuses(self):
        return {row["order"]: row["status"] for row in self.get("schedule")["operations"]}

    def open(self, tablet, machine="M1", token=OPERATOR, url=None):
        tablet.goto(f"{url or self.site.url}machine?shop={self.id}&machine={quote(machine)}")
        tablet.get_by_label("Token").fill(token)
        tablet.keyboard.press("Enter")
        expect(tablet.locator("#station")).to_be_visible()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    tokens = {"RESHOP_HTTP_TOKEN": TOKEN, "RESHOP_HTTP_ROLES": f"operator {OPERATOR} read {READER}"}
    with launch_on_folder(tmp_path_factory.mktemp("data"), "--clock", "wall", variables=tokens) as worker:
        worker.wait_until_ready()
        yield worker


@pytest.fixture
def shop(server):
    return Shop(server.url)


@pytest.fixture
def tablet(browser):
    context = browser.new_context(viewport={"width": 1180, "height": 820}, has_touch=True)
    context.set_default_timeout(PATIENCE_MILLISECONDS)
    tab, faults = context.new_page(), []
    tab.on("pageerror", faults.append)
    tab.on("console", lambda line: line.type == "error" and faults.append(line.text))
    yield tab
    context.close()
    assert [fault for fault in faults if "Failed to load resource" not in str(fault)] == []


@pytest.fixture
def cable(server):
    with Cable(server.url) as laid:
        yield laid


def tap(tablet, *names):
    for name in names:
        tablet.get_by_role("button", name=name, exact=True).tap()


def expect_job(tablet, name, state):
    expect(tablet.locator("#job-name")).to_contain_text(name)
    expect(tablet.locator("#job-state")).to_have_text(state)


def test_a_shift_by_touch(shop, tablet):
    shop.open(tablet)
    expect_job(tablet, "A · cut", "Next")
    expect(tablet.locator("#job-item")).to_have_text(MARKUP)
    tap(tablet, "Start", "Count", "3", "0", "+10", "Save count")
    eventually(lambda: 59 < shop.progress().get("A", {}).get("remaining_minutes", 0) <= 60)

    tap(tablet, "Report a breakdown")
    tablet.get_by_label("4 hours").tap()
    tap(tablet, "Report")
    [stop] = eventually(lambda: shop.get("problem")["downtime"])
    assert round((datetime.fromisoformat(stop["end"]) - datetime.now(UTC)) / timedelta(hours=1)) == 4
    tap(tablet, "Working again", "Pause")
    eventually(lambda: shop.statuses()["A"] == "planned" and not shop.get("problem")["downtime"])

    tablet.reload()
    expect_job(tablet, "A · cut", "Paused")
    expect(tablet.locator("#job-count")).to_have_text("40")
    tap(tablet, "Resume")
    tablet.locator("#jobs").get_by_role("button", name="C · cut").tap()
    tap(tablet, "Start", "Finish it")
    eventually(lambda: (shop.statuses().get("A"), shop.statuses()["C"]) == (None, "running"))

    tablet.locator("#jobs").get_by_role("button", name="A · cut").tap()
    tap(tablet, "Not finished after all")
    eventually(lambda: shop.statuses().get("A") == "planned")


def test_the_keyboard_does_it_all_and_a_second_press_does_not_reach_the_next_job(shop, tablet):
    def press(key):
        expect(tablet.locator("#breakdown")).to_be_enabled()
        tablet.keyboard.press(key)

    shop.open(tablet)
    press("s")
    press("c")
    tablet.keyboard.type("25\n")
    expect(tablet.locator("#job-count")).to_have_text("25")
    press("b")
    press("Escape")
    expect(tablet.locator("#breakdown")).to_be_enabled()
    # Both keys in one task, so that the test does not depend on how fast they follow each other.
    tablet.evaluate("for (const key of 'fs') dispatchEvent(new KeyboardEvent('keydown', { key }))")
    expect_job(tablet, "B · cut", "Next")
    tablet.evaluate("document.getElementById('undo').click()")
    expect_job(tablet, "A · cut", "Running")
    eventually(lambda: 74 < shop.progress().get("A", {}).get("remaining_minutes", 0) <= 75)
    assert (shop.statuses()["B"], shop.get("problem")["downtime"]) == ("planned", [])


def test_reports_made_offline_outlast_a_reload_and_arrive_with_their_own_times(shop, tablet, cable):
    # The tablet's clock is a day fast, which the server would refuse.
    tablet.add_init_script("const real = Date.now; Date.now = () => real() + 86_400_000;")
    shop.open(tablet, url=cable.url)
    tablet.evaluate("navigator.serviceWorker.ready.then(() => true)")
    cable.pull_out()
    before = datetime.now(UTC)
    tap(tablet, "Start", "Finish", "Start")
    after = datetime.now(UTC)
    tablet.reload()
    expect_job(tablet, "B · cut", "Running")
    expect(tablet.locator("#offline")).to_contain_text("3 reports saved on this device")
    assert shop.progress() == {}
    eventually(lambda: datetime.now(UTC) > after + timedelta(seconds=2))
    cable.plug_in()
    start = datetime.fromisoformat(eventually(lambda: shop.progress().get("B"))["start"])
    assert before - timedelta(seconds=10) < start <= after + timedelta(seconds=1)
    assert "A" not in shop.statuses()
    expect(tablet.locator("#offline")).to_be_hidden()


def test_a_report_whose_answer_is_lost_is_sent_again_unchanged(shop, tablet):
    bodies = []

    def lose_the_first_answer(route):
        bodies.append(route.request.post_data)
        response = route.fetch()
        route.abort() if len(bodies) == 1 else route.fulfill(response=response)

    shop.open(tablet)
    tablet.context.route("**/events", lose_the_first_answer)
    tap(tablet, "Start")
    tablet.wait_for_function("() => Object.values(localStorage).some((text) => text.includes('\"sent\"'))")
    assert (len(bodies), len(set(bodies))) == (2, 1)
    eventually(lambda: shop.statuses()["A"] == "running")


def test_a_report_that_is_refused_is_shown_and_does_not_hold_back_the_next(shop, tablet):
    shop.open(tablet)
    tablet.context.set_offline(True)
    tap(tablet, "Start", "Finish")
    tablet.evaluate(
        """() => {
          const [key, text] = Object.entries(localStorage).find(([, text]) => text.includes("operation.started"));
          localStorage.setItem(key, text.replace('"order"', '"job"'));
        }"""
    )
    tablet.context.set_offline(False)
    expect(tablet.locator("#refused")).to_contain_text("reshop.operation.started")
    eventually(lambda: "A" not in shop.statuses())


def test_a_load_starts_and_finishes_together(shop, tablet):
    eventually(lambda: len({row.get("load") for row in shop.get("schedule")["operations"]} - {None}) == 1)
    shop.open(tablet, "Oven")
    tap(tablet, "Start load of 2")
    eventually(lambda: set(shop.progress()) == {"D", "E"})
    tap(tablet, "Finish load")
    expect(tablet.locator("#idle")).to_be_visible()
    eventually(lambda: set(shop.statuses()) == set("ABC"))


def test_a_reader_chooses_a_machine_and_follows_it_but_has_no_buttons(shop, tablet):
    tablet.set_viewport_size({"width": 360, "height": 740})
    shop.open(tablet, MARKUP, READER)
    tablet.get_by_role("link", name="All machines").tap()
    tablet.get_by_role("link", name="M1").tap()
    shop.send(("operation.started", {"order": "B", "operation": "cut"}), ("machine.down", {"machine": "M1"}))
    expect_job(tablet, "B · cut", "Stopped")
    expect(tablet.locator("#state")).to_have_text("Down")
    expect(tablet.locator(".work").get_by_role("button")).to_have_count(0)
    assert tablet.evaluate("document.documentElement.scrollWidth") == 360


def test_the_routes_need_a_token_and_a_known_machine(shop):
    path, reader = f"/page/shops/{shop.id}/machine", {"Authorization": f"Bearer {READER}"}
    assert {shop.site.get(route).status for route in (f"{path}?machine=M1", f"{path}s")} == {401}
    assert shop.site.get(f"{path}?machine=M9", reader).status == 404
