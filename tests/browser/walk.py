"""A seeded random walk over the page's real controls: `python -m tests.browser.walk SEEDS STEPS`.

After each step the page has no error, and each field shows the value in force. A reload gives the same page.
"""

import random
import re
import sys
import tempfile
from pathlib import Path

from benchmarks.browsing import LAPTOP, chromium, served, wait_until_answered, wait_until_drawn
from playwright.sync_api import sync_playwright
from tests.browser.steps import go_back, reload, retype, workspace

from orbitour.catalog import TEMPLATE

TEXTS = ["1", "2", "3", "5", "23", "55", "0,5", "0.3", "12", "300", "1,095", "2066-01-01", "30W"]
TEXTS += ["1 2", "1:3", "", "", "-1", "1e9", "lots", "<b>x</b>", "Example"]
FILES = {"objects.csv": TEMPLATE, "masses.csv": "id,mass_kg\n1,900\n23,800\n", "odd.csv": "a,b\n1,2\n"}
START = ["scenario=gtoc9-m1&solver=aco&seconds=0.3", "scenario=geo14&ids=1-6&seconds=0.3"]
LEFT_ALONE = ("Time limit", "Seconds a point", "Seeds", "Samples")  # They would make the walk wait.
CONTROLS = "[data-key]:visible:not(:disabled, [readonly]), summary:visible"
KINDS = "all => all.map(one => [one.type ?? one.nodeName, one.dataset.key ?? one.textContent, one.ariaLabel])"
FAULT = re.compile("no fault of yours|could not be")

# What each field shows, beside what the server wrote for it. A refused text stays while it has the focus.
FIELDS = """fields => fields.filter(one => !one.matches("[type=file], :focus[aria-invalid]")).map(one => [
    one.dataset.key,
    one.type == "checkbox" ? one.checked : one.value,
    one.type == "checkbox" ? one.defaultChecked : one.querySelector("[selected]")?.value ?? one.defaultValue,
])"""


def fields(page):
    return (
        page.locator("input[data-key]:not([type=range], [readonly]), select[data-key], textarea")
        .locator("visible=true")
        .evaluate_all(FIELDS)
    )


def settle(page):
    """Stop what was started, so that the page stands still."""
    wait_until_answered(page)
    for _ in range(200):
        if not any(record["job"] for record in workspace(page)["results"]):
            return
        page.locator("button[data-key^=Stop]:visible").evaluate_all("all => all.forEach(one => one.click())")
        if page.locator(".presenting:visible").count():
            page.keyboard.press("Escape")
        page.wait_for_timeout(150)
    raise AssertionError("A job does not end.")


def check(page):
    assert not [text for text in page.locator(".note.error").all_inner_texts() if FAULT.search(text)]
    shown = fields(page)
    assert not [one for one in shown if one[1] != one[2]]
    saved = workspace(page)
    rules = saved["setups"][saved["view"]["problem"]]["rules"]
    for key, text, _ in shown:
        if type(rules.get(key)) in (int, float) and "mjd" not in key and saved["view"]["tab"] != "studies":
            assert float(text) == rules[key], key


def step(page, draw, folder):
    """Do one thing, and say what it was."""
    for notice in page.locator(".floating.notice .close:visible").all()[::-1]:  # It may lie over a field.
        notice.click()
        wait_until_answered(page)
    if (luck := draw.random()) < 0.06:
        page.mouse.click(4, 4)
        wait_until_answered(page)
        before, visible = workspace(page), {key: text for key, text, _ in fields(page)}
        reload(page, server_forgets=luck < 0.03)
        assert workspace(page) == before
        assert not [one for one in fields(page) if visible.get(one[0], one[1]) != one[1]]
        return "reload"
    if luck < 0.12 and page.evaluate("navigation.currentEntry.index") > 0:
        go_back(page)
        return "back"
    if page.locator(".presenting:visible").count():  # It covers all else.
        page.keyboard.press(key := draw.choice(["PageDown", "PageUp", "ArrowUp", "Escape", "Escape"]))
        return key
    favoured = (
        "[role=tab]:visible" if luck < 0.32 else "[data-key=Run]:visible:enabled" if luck < 0.38 else CONTROLS
    )
    controls = page.locator(favoured if page.locator(favoured).count() else CONTROLS)
    kinds = controls.evaluate_all(KINDS)
    kind = draw.choice(sorted({one[0] for one in kinds}))
    number = draw.choice([number for number, one in enumerate(kinds) if one[0] == kind])
    control, (_, key, label) = controls.nth(number), kinds[number]
    if (label or "").startswith(LEFT_ALONE) or key in ("Copy link", "Replay", "What matters here?"):
        return "nothing"
    if kind in ("text", "textarea"):
        retype(control, text := draw.choice(TEXTS))
        page.keyboard.press("Tab" if kind == "textarea" else draw.choice(["Enter", "Tab"]))
        return f"{key} = {text!r}"
    if kind == "file":
        (folder / (name := draw.choice(list(FILES)))).write_text(FILES[name])
        control.set_input_files(folder / name)
        return f"{key}: {name}"
    if kind in ("range", "select-one"):
        control.focus()
        for _ in range(draw.randint(1, 3)):
            page.keyboard.press(draw.choice(["ArrowDown", "ArrowDown", "ArrowUp"]))
    else:
        control.press("Space" if kind == "checkbox" else "Enter")
    return key


def walk(page, seed, steps, folder):
    draw, trail = random.Random(seed), []
    try:
        for _ in range(steps):
            trail.append(step(page, draw, folder))
            settle(page)
            check(page)
    except Exception as error:
        error.add_note(f"Seed {seed}, after: {trail[-12:]}")
        raise


if __name__ == "__main__":
    first, last = map(int, sys.argv[1].split("-"))
    with served() as server, sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = chromium(playwright)
        for seed in range(first, last + 1):
            page = browser.new_page(viewport=LAPTOP)
            page.on("pageerror", lambda error: print("Page error:", error.stack))
            page.on("console", lambda message: message.type == "error" and print("Console:", message.text))
            page.goto(f"{server.url}?{START[seed % 2]}")
            wait_until_drawn(page)
            try:
                walk(page, seed, int(sys.argv[2]), Path(folder))
            except Exception as error:
                page.screenshot(path=(picture := f"{tempfile.gettempdir()}/walk-{seed}.png"))
                print(repr(error)[:300], str(error)[-400:], *error.__notes__, picture, flush=True)
            page.close()
