"""Headless Chromium, and what a test may ask of the planner's chart."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from reshop_engine import repair
from reshop_service.web import render_page
from tests.support.builders import at
from tests.support.tools import tool

PATIENCE_MILLISECONDS = 150_000

_POINT = """async ([module, lane, instant, depth]) => {
  const { chart } = (await import(module)).planner;
  await new Promise((painted) => requestAnimationFrame(() => requestAnimationFrame(painted)));
  const row = chart.viewport.rowOf(lane);
  const [x, y] = [chart.viewport.x(instant), chart.viewport.y(row.top) + depth];
  return { x, y, colour: [...chart.canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)] };
}"""


@contextmanager
def chromium():
    executable = tool("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        # No name resolves, so neither the page nor the browser itself can reach beyond this machine.
        no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(executable_path=executable, args=[no_names])


def point(page, lane, minute, depth=10):
    """Where a lane is drawn at a time, and the colour there, `depth` pixels below its top."""
    module = "planner/saved.js" if page.url.startswith("file:") else "./static/planner/live.js"
    return page.evaluate(_POINT, [module, lane, at(minute).timestamp(), depth])


def colour(page, name):
    """A colour of the style sheet, as `point` gives them."""
    value = page.evaluate("name => getComputedStyle(document.body).getPropertyValue(name)", f"--{name}")
    return list(bytes.fromhex(value.strip().removeprefix("#")))


def on_screen(page, lane, minute, depth=12):
    """`point` as the mouse and a finger take it."""
    where, canvas = point(page, lane, minute, depth), page.locator("#chart").bounding_box()
    return canvas["x"] + where["x"], canvas["y"] + where["y"]


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def find(page, text):
    page.get_by_label("Find an order").fill(text)
    page.keyboard.press("Enter")


def open_saved(page, folder, book, plan=None):
    file = folder / "plan.html"
    file.write_text(render_page(book, plan or repair(book)), encoding="utf-8")
    page.goto(file.as_uri())
    expect(page.locator("#tiles")).to_be_visible()
