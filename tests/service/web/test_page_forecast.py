"""The page shows what may go wrong before it does, and what the shop has learnt."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browsing import find, open_tab, press
from tests.support.builders import order, problem, step
from tests.support.events import raw
from tests.support.served import serving, shops_of

pytestmark = pytest.mark.browser

MARKUP = "<img src=x>"


def test_an_order_at_risk_is_listed_before_it_is_late_with_its_chance_and_range(page):
    orders = order(MARKUP, step("x", M1=120), due=121), order("safe", step("x", M2=120), due=9_000)
    with serving(shops_of(problem(*orders))) as site:
        page.goto(site.url)
        expect(page.locator("#panel")).to_contain_text(re.compile(rf"is late.At risk{MARKUP}[3-6]\d% on time"))
        expect(page.locator("#panel")).to_contain_text("This shop has no history")
        expect(page.locator("#tiles")).to_contain_text("At risk1")
        find(page, "safe")
        expect(page.locator("#forecast")).to_contain_text(re.compile("due date99%50% sure byMon .*95% sure byMon "))
        open_tab(page, "Orders")
        expect(page.locator("#table tbody tr").last).to_contain_text(re.compile("to spare99%Mon 22 Mar"))


def test_a_learnt_factor_is_shown_downloaded_and_reset_in_one_tab_for_both(page, browser):
    shops = shops_of(problem(order("open", step("x", M1=60), labels={"item": f"={MARKUP}"})))
    for number in range(8):
        name, start = f"done-{number}", 100 * number
        placed = raw("order.placed", start, order(name, step("x", M1=60), labels={"item": f"={MARKUP}"}))
        started = raw("operation.started", start, step=f"{name}/x", machine="M1")
        shops.apply([placed, started, raw("operation.completed", start + 90, step=f"{name}/x")])
    with serving(shops) as site, browser.new_page() as other:
        for tab in page, other:
            tab.goto(site.url)
            open_tab(tab, "Learnt times")
            expect(tab.locator("#table tbody")).to_contain_text(re.compile(r"M11\.[345]\d8"), timeout=60_000)
        with page.expect_download() as download:
            press(page, "Download corrected standards")
        assert f"'={MARKUP},,x,M1," in Path(download.value.path()).read_text(encoding="utf-8-sig")
        page.get_by_label("Compare").select_option("item")
        expect(page.locator("#table tbody")).to_contain_text(f"={MARKUP}x")
        press(page, "Reset…")
        page.get_by_role("dialog").get_by_role("button", name="Reset").click()
        expect(other.locator("#table")).to_contain_text("Learnt from 0 finished runs", timeout=60_000)
