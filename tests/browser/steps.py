"""What a visitor does on the page, and what the tests wait for. A step ends with the server's answer."""

import json

from benchmarks.browsing import wait_until_answered, wait_until_drawn
from playwright.sync_api import expect

FIGURE = """title => Bokeh.documents[0].roots().flatMap(root => [...root.references()])
    .filter(model => model.title?.text?.startsWith(title))"""
SAVED = 'sessionStorage["orbitour.workspace"]'


def button(page, name):
    return page.get_by_role("button", name=name, exact=True).first


def press(page, name):
    button(page, name).click()
    wait_until_answered(page)


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()
    wait_until_answered(page)


def unfold(page, title):
    page.locator("summary:visible", has_text=title).first.click()


def shown(page, text):
    return expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true").last


def retype(box, text):
    """Click into a field, select what it holds, and type over it key by key."""
    box.click()
    box.page.keyboard.press("ControlOrMeta+a")
    box.page.keyboard.type(text) if text else box.page.keyboard.press("Delete")


def type_into(page, label, text, key="Enter"):
    retype(field(page, label), text)
    page.keyboard.press(key)
    wait_until_answered(page)


def choose(page, menu, item):
    field(page, menu).select_option(label=item)
    wait_until_answered(page)


def chosen(page, menu):
    return expect(field(page, menu).locator("option:checked"))


def run(page, label="Run"):
    press(page, label)
    shown(page, "Finished ·")


def upload(page, label, path, text=None):
    """Choose a file in the browser's dialog. With `text`, the file is written first."""
    if text is not None:
        path.write_text(text, encoding="utf-8")
    with page.expect_file_chooser() as chooser:
        page.get_by_text(label, exact=True).locator("visible=true").click()
    chooser.value.set_files(path)
    wait_until_answered(page)


def download(page, label):
    """Click a button, and return the path of the file that comes."""
    with page.expect_download() as started:
        button(page, label).click()
    return started.value.path()


def workspace(page):
    """As the browser keeps it."""
    return json.loads(json.loads(page.evaluate(SAVED))["workspace"])


def go_back(page):
    """The browser's Back, without waiting for the server's answer."""
    page.evaluate("new Promise(done => { onpopstate = () => done(); history.back() })")


def reload(page, *, server_forgets=False):
    """With `server_forgets`, all must come from the browser's own storage, as after a long break."""
    if server_forgets:
        page.wait_for_function("orbitour.isStored()")
        forget = f"{SAVED} = JSON.stringify({{...JSON.parse({SAVED}), token: ''}})"
        page.evaluate(f"addEventListener('pagehide', () => {forget})")
    page.reload()
    wait_until_drawn(page)


def until(page, condition):
    """Wait for a JavaScript condition, in which `figures(title)` are the plots whose title starts so."""
    page.wait_for_function(f"() => {{ const figures = {FIGURE}; return {condition} }}", polling=100)
