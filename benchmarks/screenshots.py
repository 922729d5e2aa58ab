"""`python -m benchmarks.screenshots` redoes the pictures in docs/images, from real runs."""

from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.browsing import LAPTOP, chromium, served, wait_until_drawn
from benchmarks.common import DOCS

IMAGES = DOCS / "images"


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with served() as server, sync_playwright() as playwright:
        page = chromium(playwright).new_page(viewport=LAPTOP)
        page.set_default_timeout(300_000)
        _open(page, server.url)
        _run(page)
        _save(page, "workbench")
        page.get_by_role("tab", name="Compare").click()
        page.get_by_text("Settings that differ").wait_for()
        _save(page, "compare")
        _lesson(page, server.url, "colony", ["PageDown"])
        page.get_by_text("Finished ·").last.wait_for()
        page.keyboard.press("PageDown")
        _save(page, "colony")
        _lesson(page, server.url, "alns", ["ArrowDown"] * 2)
        _save(page, "move")
        _open(page, f"{server.url}?scenario=gtoc9&view=Cost+cube")
        _save(page, "cube")


def _open(page: Any, url: str) -> None:
    page.goto(url)
    wait_until_drawn(page)


def _lesson(page: Any, url: str, key: str, presses: list[str]) -> None:
    _open(page, f"{url}?tab=lessons")
    page.locator(f"[data-key={key}]").click()
    for press in presses:
        page.get_by_text("Paused ·").last.wait_for()
        page.wait_for_timeout(1000)
        page.keyboard.press(press)


def _run(page: Any) -> None:
    page.get_by_role("button", name="Run", exact=True).click()
    page.get_by_text("Finished ·").wait_for()


def _save(page: Any, name: str) -> None:
    page.mouse.move(700, 20)
    page.wait_for_timeout(4000)
    page.screenshot(path=IMAGES / f"{name}.png")


if __name__ == "__main__":
    main()
