"""`python -m benchmarks.pictures` redoes docs/images: the diagrams, and screenshots of real runs."""

import io
from typing import Any

from PIL import Image
from playwright.sync_api import sync_playwright

from benchmarks import diagrams
from benchmarks.browsing import LAPTOP, chromium, served, wait_until_drawn
from benchmarks.diagrams import IMAGES

_FRAMES, _FRAME_MS = 24, 350
_PICTURE, _GIF = (910, 660), (546, 396)  # In pixels.


def main() -> None:
    diagrams.draw_all()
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
        _open(page, f"{server.url}?scenario=geo14&plan=geo14-optimum")
        _save(page, "refuelling")
        _animate(page, server.url)


def _animate(page: Any, url: str) -> None:
    """The first lesson's colony, with one iteration a frame."""
    _lesson(page, url, "colony", [])
    page.get_by_text("Paused ·").last.wait_for()
    page.get_by_role("button", name="Close the choice").click()
    page.mouse.move(*_PICTURE)
    frames = []
    for _ in range(_FRAMES):
        page.wait_for_timeout(800)
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": _PICTURE[0], "height": _PICTURE[1]})
        frames.append(
            Image.open(io.BytesIO(shot)).convert("RGB").resize(_GIF).quantize(96, Image.Quantize.FASTOCTREE)
        )
        page.keyboard.press("ArrowDown")
    durations = [_FRAME_MS] * (_FRAMES - 1) + [5 * _FRAME_MS]
    frames[0].save(IMAGES / "colony.gif", save_all=True, append_images=frames[1:], duration=durations, loop=0)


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
