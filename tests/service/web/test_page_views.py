"""What the page shows beside the chart: load, stock, groups of lanes, tables, finished work and printed lists."""

import io

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.support.browsing import colour, find, on_screen, open_saved, open_tab, point, press
from tests.support.builders import at, clock, order, problem, receipt, row, schedule, step
from tests.support.full_plan import full_plan
from tests.support.served import event

pytestmark = pytest.mark.browser


def pointed_at(page, lane, minute):
    page.mouse.move(*on_screen(page, lane, minute))
    return expect(page.locator("#tooltip"))


def rows_of_the_chart(page):
    names = "rows => rows.map((row) => row.lane?.id ?? `[${row.group.name}]`)"
    return page.evaluate(f'async () => ({names})((await import("planner/saved.js")).planner.chart.viewport.rows)')


def test_load_counts_working_time_against_what_is_available(page, tmp_path):
    open_saved(page, tmp_path, *full_plan())
    expect(page.locator("#tiles")).to_contain_text("BottleneckSaw56% until the plan ends")
    open_tab(page, "Load")
    # Its shift and overtime are 11 h. The setup of A pauses for an hour, which is no work.
    pointed_at(page, "Saw", clock(14)).to_have_text("Saw: 45%Mon 22 Mar5 of 11 h")
    # Four people for 16 h, less one for 5 h. Two work for 3 h, and half of one for 2 h.
    pointed_at(page, "Crew", clock(14)).to_contain_text("7 of 59 h")
    pointed_at(page, "Oven", clock(14)).to_contain_text("2 of 16 h2 h of it for late orders")
    page.get_by_label("Period").select_option(label="By week")
    pointed_at(page, "Saw", clock(12, day=3)).to_contain_text("5 of 59 h")
    page.mouse.click(*on_screen(page, "Saw", clock(12, day=3)))
    expect(page.get_by_role("tab", name="Plan", exact=True)).to_have_attribute("aria-selected", "true")
    expect(page.locator("#panel h2")).to_have_text("Saw")


def test_stock_follows_uses_receipts_and_what_is_made(page, tmp_path):
    maker = order("A", step("x", wait=30, M1=60) | {"makes": {"Hub": 4}})
    user = order("B", step("x", M2=60) | {"uses": {"Hub": 10}})
    book = problem(maker, user, stock={"Hub": 1, "Oil": 2}, receipts=[receipt("Hub", 5, 180)])
    open_saved(page, tmp_path, book, schedule(row("A/x", "M1", 0, 60), row("B/x", "M2", 300, 360)))
    find(page, "hub")
    expect(page.locator("#panel")).to_contain_text("1 now · used up Mon 22 Mar 05:00")
    expect(page.locator("#panel")).to_contain_text("A / x makes 45 leftMon 22 Mar 01:305 arrive10 left")
    pointed_at(page, "Hub", 240).to_contain_text("10 in stock")
    assert point(page, "Hub", 240, 30)["colour"] != colour(page, "surface") == point(page, "Hub", 400, 30)["colour"]


def test_lanes_are_grouped_filtered_and_folded(page, tmp_path):
    cells = [[f"Cell {cell}-{letter}" for letter in "ab"] for cell in range(20)]
    orders = [order(f"O{n}", step("x", **dict.fromkeys(cell, 60)), due=30 + 60 * n) for n, cell in enumerate(cells)]
    machines = [{"id": name, "labels": {"hall": name[-1]}} for cell in cells for name in cell]
    plan = schedule(
        *(row(f"O{n}/x", cell[0], 0, 60) for n, cell in enumerate(cells)),
        orders=[{"id": "O0", "end": at(60), "due": at(30), "late_minutes": 30}],
    )
    open_saved(page, tmp_path, problem(*orders, machines=machines), plan)
    assert rows_of_the_chart(page)[:4] == ["[Cell 0]", "Cell 0-a", "Cell 0-b", "[Cell 1]"]
    page.get_by_label("Filter").fill("cell 7, 19-B")
    assert rows_of_the_chart(page) == ["[Cell 7]", "Cell 7-a", "Cell 7-b", "[Cell 19]", "Cell 19-b"]
    page.get_by_label("Filter").fill("")
    page.get_by_label("Lanes").select_option("late")
    assert rows_of_the_chart(page) == ["[Cell 0]", "Cell 0-a"]
    page.get_by_label("Lanes").select_option("all")
    page.get_by_label("Groups").select_option(label="By hall")
    press(page, "Fold")
    page.reload()
    find(page, "O5")
    assert rows_of_the_chart(page) == ["[a]", "Cell 5-a", "[b]"]
    page.locator("#chart").click(position={"x": 40, "y": 58})
    assert len(rows_of_the_chart(page)) == 22


def test_orders_are_listed_sorted_and_printed_with_their_labels(page, tmp_path):
    open_saved(page, tmp_path, *full_plan())
    open_tab(page, "Orders")
    ids = page.locator("#table td:first-child")
    expect(ids).to_have_text(["E", "B", "A", "C", "D"])
    press(page, "Ends")
    expect(ids.first).to_have_text("C")
    page.get_by_label("Filter").fill("acme ltd")
    expect(page.locator("#table tbody")).to_have_text("BAcme Ltd40NormalMon 22 Mar 12:00Mon 22 Mar 17:005 h late")

    page.evaluate("window.print = () => {}")
    press(page, "Print…")
    press(page, "Print")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.emulate_media(media="print")
    expect(page.locator("#sheets h1")).to_have_text(["Saw · Band saw", "Bench", "Oven"])
    expect(page.locator("#sheets section").last.locator("td:first-child")).to_have_text(["1", "1"])
    expect(page.locator("#sheets")).to_contain_text("A / cut=P-1Acme <img")
    expect(page.locator("main")).to_be_hidden()
    assert page.pdf().count(b"/Type /Page\n") == 3


def test_finished_work_stays_beside_its_plan_and_shows_the_standard_time_that_is_off(page, site):
    for kind, time in ("started", clock(8, 10)), ("completed", clock(11, 10)):
        site.post("/events", event(f"operation.{kind}", time=at(time).isoformat(), order="A", operation="cut"))
    page.goto(site.url)
    open_tab(page, "Standard times")
    expect(page.locator("#table tbody")).to_have_text("M112 h3 h50% longer")
    open_tab(page, "Plan")
    press(page, "Last week")
    done = "Done on M1, Mon 22 Mar 08:10 \u2013 11:10Planned on M1, Mon 22 Mar 08:00 \u2013 10:00Took 3 h"
    pointed_at(page, "M1", clock(10, 40)).to_contain_text(done)
    assert point(page, "M1", clock(10, 40))["colour"] == colour(page, "done")
    assert point(page, "M1", clock(9, 40), 32)["colour"] == colour(page, "planned")
    page.mouse.click(*on_screen(page, "M1", clock(10, 40)))
    expect(page.locator("#panel")).to_contain_text(done)


def test_a_tooltip_under_a_resting_pointer_follows_the_plan_as_the_panel_does(page, site):
    page.goto(site.url)
    press(page, "Shift")
    page.mouse.click(*on_screen(page, "M3", clock(12)))
    for place in "#tooltip", "#panel":
        expect(page.locator(place)).to_contain_text("1 h late")
    site.post(
        "/events", event("order.overridden", time=at(clock(8)).isoformat(), order="C", due="2027-03-22T06:20:00Z")
    )
    for place in "#tooltip", "#panel":
        expect(page.locator(place)).to_contain_text("1 d 3 h late")


def test_the_plan_is_downloaded_as_a_workbook(page, site):
    page.goto(site.url)
    with page.expect_download() as download:
        press(page, "Download")
    workbook = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))
    assert download.value.suggested_filename == "shop 1.xlsx"
    assert [line[:4] for line in workbook["Dispatch"].values][1] == ("M1", 1, "A", "cut")
