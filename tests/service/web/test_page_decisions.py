"""Deciding on the page: each decision is previewed, applied as ordinary events, and undone."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.support.browsing import find, on_screen, open_tab, point, press
from tests.support.builders import clock, minute, order, problem, running, step
from tests.support.served import TOKEN, LocalShops, serving, shops_of
from tests.support.workers import launch_on_folder, served_schedule

pytestmark = pytest.mark.browser


def places(site):
    rows = site.shops.published["shop"].schedule.operations
    return {f"{row.order}/{row.operation}": (row.machine, minute(row.start)) for row in rows}


def sent(site):
    return [item["type"].removeprefix("reshop.") for item in site.shops.submitted]


def apply(page):
    press(page, "Apply")
    # The toast of an earlier decision may still be there, but the preview closes only once this one is applied.
    expect(page.get_by_role("button", name="Apply", exact=True)).to_be_hidden()
    expect(page.locator("#toast")).to_contain_text("Applied")


def undo(page):
    page.locator("#toast").get_by_role("button", name="Undo").click()
    expect(page.locator("#toast")).to_contain_text("Undone")


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def touch(page, *paths):
    """Move a finger along each path at once."""
    session = page.context.new_cdp_session(page)
    for number, fingers in enumerate(zip(*paths, strict=True)):
        points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
        session.send(
            "Input.dispatchTouchEvent", {"type": "touchMove" if number else "touchStart", "touchPoints": points}
        )
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def visit(page, site):
    page.goto(site.url)
    press(page, "Shift")


def test_a_dragged_bar_shows_its_effect_is_pinned_firmly_and_goes_back_on_undo(page, site):
    visit(page, site)
    before = places(site)
    drag(page, on_screen(page, "M2", clock(8, 15)), on_screen(page, "M3", clock(9, 15)))
    expect(page.locator("#toast")).to_contain_text("B / bend can run only on M2, M4")

    drag(page, on_screen(page, "M2", clock(8, 15)), on_screen(page, "M4", clock(9, 15)))
    expect(page.locator("#panel")).to_contain_text("Move B / bend to M4, Mon 22 Mar 09:00")
    expect(page.locator("#panel")).to_contain_text("Become lateB1 h 15 min later")
    expect(page.locator("#comparison")).to_contain_text("Late orders1 → 2")
    assert sent(site) == []

    apply(page)
    assert (places(site)["B/bend"], site.shops.submitted[0]["data"]["firm"]) == (("M4", clock(9)), True)
    page.reload()
    open_tab(page, "In force")
    expect(page.locator("#panel")).to_contain_text("M4 · Firmly pinned, not before Mon 22 Mar 09:00")
    open_tab(page, "Changes")
    press(page, "Undo")
    expect(page.locator("#panel")).to_contain_text("undone")
    assert (places(site), sent(site)) == (before, ["operation.pinned", "operation.unpinned"])


def test_a_bar_is_moved_earlier_with_the_keys_alone(page):
    book = problem(order("A", step("x", M1=60), due=60), order("B", step("x", M1=60), due=600))
    with serving(shops_of(book)) as site:
        visit(page, site)
        page.locator("#chart").focus()
        for key in "Enter", "ArrowRight":
            page.keyboard.press(key)
        expect(page.locator("#announcement")).to_contain_text("B / x")
        for key in *["Shift+ArrowLeft"] * 13, "Enter":
            page.keyboard.press(key)
        expect(page.locator("#panel")).to_contain_text("Become lateA1 h later")
        page.keyboard.press("Control+Enter")
        expect(page.locator("#toast")).to_contain_text("Applied")
        assert places(site) == {"B/x": ("M1", 0), "A/x": ("M1", 60)}
        page.keyboard.press("Control+z")
        expect(page.locator("#toast")).to_contain_text("Undone")
        assert places(site) == {"A/x": ("M1", 0), "B/x": ("M1", 60)}


def test_a_finger_pans_and_pinches_and_moves_only_the_chosen_order(page, site):
    visit(page, site)
    x, y = on_screen(page, "M1", clock(9))
    touch(page, [(x, y), (x + 30, y), (x + 60, y)])
    assert on_screen(page, "M1", clock(9)) == pytest.approx((x + 60, y), abs=1)

    hour = point(page, "M1", clock(10))["x"] - point(page, "M1", clock(9))["x"]
    touch(page, [(400, 500)] * 3, [(600, 500), (550, 500), (500, 500)])
    assert point(page, "M1", clock(10))["x"] - point(page, "M1", clock(9))["x"] == pytest.approx(hour / 2, abs=1)

    page.touchscreen.tap(*on_screen(page, "M1", clock(9)))
    expect(page.locator("#panel h2")).to_have_text("A")
    touch(page, [on_screen(page, "M1", clock(hours)) for hours in (9, 10, 11)])
    expect(page.locator("#panel")).to_contain_text("Move A / cut to M1, Mon 22 Mar 10:00")


def test_steps_add_up_and_publish_nothing_until_they_are_adopted(page, site):
    visit(page, site)
    before = places(site)
    press(page, "What if…")
    page.get_by_label("Until").fill("2027-03-22T07:00")
    press(page, "Show the effect")
    expect(page.get_by_role("alert")).to_contain_text("must be after")
    page.get_by_label("Until").fill("2027-03-22T09:00")
    press(page, "Show the effect")
    expect(page.locator("#panel")).to_contain_text("A1 h later")

    find(page, "M3")
    press(page, "Add overtime…")
    press(page, "Show the effect")
    expect(page.locator("#panel")).to_contain_text("Overtime for M3, Mon 22 Mar 16:00")
    expect(page.locator("#panel")).to_contain_text("Come on timeC16 h earlier")

    find(page, "D")
    press(page, "Release")
    expect(page.locator("#panel")).to_contain_text("Newly plannedD")
    page.get_by_role("button", name="Remove").last.click()
    expect(page.locator("#panel")).not_to_contain_text("Newly planned")
    assert (sent(site), site.shops.published["shop"].schedule.revision) == ([], 1)

    apply(page)
    assert (sent(site), places(site)["A/cut"]) == (["downtime.planned", "overtime.planned"], ("M1", clock(9)))
    open_tab(page, "In force")
    press(page, "Remove")
    expect(page.locator("#panel")).to_contain_text("No downtime for M1")
    press(page, "Discard")
    page.keyboard.press("Control+z")
    expect(page.locator("#toast")).to_contain_text("Undone")
    assert places(site) == before


def test_an_order_is_redated_held_and_closed_and_each_is_undone(page, book):
    under_way = book.model_validate(book.model_dump() | {"progress": [running("A/cut", "M1", clock(8), 120)]})
    with serving(shops_of(under_way)) as site:
        visit(page, site)
        before, panel = places(site), page.locator("#panel")
        find(page, "C")
        press(page, "Due date or priority…")
        page.get_by_label("Due", exact=True).fill("2027-03-24T00:00")
        press(page, "Show the effect")
        apply(page)
        expect(panel).to_contain_text("15 h to spareDue Tue 23 Mar · ends")
        assert site.shops.submitted[0]["data"].keys() == {"order", "due"}
        undo(page)
        expect(panel).to_contain_text("1 h late")

        press(page, "Hold")
        expect(panel).to_contain_text("No longer plannedCHeld")
        apply(page)
        assert "C/mill" not in places(site)
        undo(page)

        find(page, "A")
        for how in "finished", "cancelled":
            press(page, "Close…")
            page.get_by_label("The order is").select_option(how)
            press(page, "Show the effect")
            apply(page)
            assert "A/weld" not in places(site)
            undo(page)
            assert places(site).keys() == before.keys()
            expect(panel).to_contain_text("· running")
        press(page, "Close…")
        page.get_by_label("The order is").select_option("closed")
        press(page, "Show the effect")
        expect(panel).to_contain_text("This cannot be undone.")


def test_a_remedy_is_applied_and_a_promised_date_is_booked(page):
    labels = {"item": "P-1", "description": "Shaft"}
    orders = order("A", step("x", M1=120), due=120, weight=2, labels=labels), order("B", step("x", M1=120), due=120)
    with serving(shops_of(problem(*orders))) as site:
        visit(page, site)
        find(page, "B")
        expect(page.locator("#why .entry").first).to_contain_text("M150% of the time")
        press(page, "Try remedies")
        expect(page.locator("#remedies .entry").first).to_contain_text("On time · ends Mon 22 Mar 02:00")
        press(page, "Show…")
        apply(page)
        assert places(site)["B/x"] == ("M1", 0)

        press(page, "Promise a date…")
        page.get_by_label("Number of the new order").fill("N")
        page.get_by_label("Customer").fill("Acme")
        press(page, "Find the dates")
        # The plan has 06:00 and 02:00, and these dates have a margin.
        expect(page.locator(".promise strong")).to_have_text([re.compile("Mar 0[6-9]:"), re.compile("Mar 0[23]:")])
        expect(page.locator("#panel")).to_contain_text("promised at 80% confidence")
        expect(page.locator("#panel")).to_contain_text("B2 h laterBecomes late")
        page.get_by_role("button", name="Book this date…").last.click()
        apply(page)
        expect(page.locator("#panel")).to_contain_text("1 \u00d7 P-1 · Shaft · Acme")
        assert places(site)["N/x"] == ("M1", 0)
        undo(page)
        assert "N/x" not in places(site)


def upload(page, name, content):
    press(page, "Upload…")
    page.get_by_label("Files").set_input_files({"name": name, "mimeType": "text/plain", "buffer": content.encode()})
    press(page, "Show the differences")


def test_an_upload_makes_a_shop_and_the_next_shows_its_differences_first(page):
    lines = ["order,operation,machine,run_minutes", *(f"{name},cut,M1,60" for name in "ABCD")]
    with serving(LocalShops()) as site:
        page.goto(site.url)
        upload(page, "shop.csv", "\n".join(lines))
        expect(page.get_by_role("dialog", name="Make the shop shop")).to_contain_text("It has 4 orders")
        press(page, "Make the shop")
        expect(page.locator("#tiles")).to_contain_text("Open operations4")

        upload(page, "tomorrow.csv", f"{lines[0]}\nA,cut,M1,soon")
        expect(page.get_by_role("alert")).to_contain_text("tomorrow.csv")
        press(page, "Cancel")
        upload(page, "tomorrow.csv", "\n".join([*lines[:-1], "E,cut,M1,30"]))
        expect(page.locator("#panel")).to_contain_text("New and changed orders (1)")
        expect(page.locator("#panel")).to_contain_text("Orders that are no longer listed (1)")
        assert "D/cut" in places(site)
        apply(page)
        assert sorted(places(site)) == ["A/cut", "B/cut", "C/cut", "E/cut"]


def test_on_the_wall_clock_an_upload_is_read_as_the_servers_file_was_and_leaves_a_decision_alone(page, tmp_path):
    lines = ["order,operation,machine,Takes", "A,cut,M1,60", "B,cut,M1,60"]
    (tmp_path / "shop.csv").write_text("\n".join(lines))
    arguments = str(tmp_path / "shop.csv"), "--column", "Takes=run_minutes", "--clock", "wall"
    with launch_on_folder(tmp_path / "data", *arguments) as worker:
        worker.wait_until_ready()
        page.goto(worker.url)
        find(page, "B")
        press(page, "Hold")
        apply(page)
        expect(page.locator("#panel")).to_contain_text("Held")
        upload(page, "tomorrow.csv", "\n".join([*lines, "C,cut,M1,30"]))
        expect(page.locator("#panel")).to_contain_text("Sync tomorrow.csv: 1 difference")
        apply(page)
        served_schedule(worker, "shop", lambda plan: {item.id for item in plan.orders} == {"A", "C"})
        open_tab(page, "Changes")
        press(page, "Undo")
        served_schedule(worker, "shop", lambda plan: len(plan.orders) == 3)


def test_an_export_that_looks_incomplete_is_synced_only_if_forced(page):
    book = problem(*(order(f"O{number}", step("x", M1=5)) for number in range(30)))
    with serving(shops_of(book)) as site:
        visit(page, site)
        upload(page, "short.json", json.dumps(json.loads(book.to_json()) | {"orders": []}))
        expect(page.get_by_role("alert")).not_to_be_empty()
        page.get_by_label("Go on even if").check()
        press(page, "Show the differences")
        expect(page.locator("#panel")).to_contain_text("Orders that are no longer listed (30)")


def test_a_token_for_reading_shows_nothing_to_decide_with(page, book):
    with serving(shops_of(book), f"read {TOKEN}") as site:
        page.goto(site.url)
        page.get_by_label("Token").fill(TOKEN)
        press(page, "Sign in")
        press(page, "Shift")
        find(page, "B")
        expect(page.locator("#why")).to_contain_text("Its own work")
        assert page.locator(".decides").count() > page.locator(".decides:visible").count() == 0
        x, y = on_screen(page, "M2", clock(8, 15))
        drag(page, (x, y), (x + 50, y))
        assert on_screen(page, "M2", clock(8, 15)) == pytest.approx((x + 50, y), abs=1)
