"""What a visitor does on the page, and what the tests wait for."""

import re

from playwright.sync_api import expect

FIGURE = """title => Bokeh.documents[0].roots().flatMap(root => [...root.references()])
    .filter(model => model.title?.text?.startsWith(title))"""


def button(page, name):
    return page.locator("button:visible", has_text=re.compile(rf"^\W*{re.escape(name)}$")).first


def open_tab(page, name):
    page.locator("[role=tab]:visible", has_text=name).first.click()


def shown(page, text):
    return expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def retype(field, text):
    """Click into a field, select what it holds, and type over it key by key."""
    field.click()
    field.page.keyboard.press("ControlOrMeta+a")
    field.page.keyboard.type(text)


def type_into(page, label, text):
    retype(page.get_by_label(label).locator("visible=true").last, text)
    page.keyboard.press("Enter")


def choose(page, menu, item):
    """Open the menu that has this label, and click an item."""
    page.get_by_role("combobox", name=menu).click()
    page.get_by_role("menuitem", name=item, exact=True).click()


def upload(page, label, path, text=None):
    """Choose a file in the browser's dialog. With `text`, the file is written first."""
    if text is not None:
        path.write_text(text, encoding="utf-8")
    with page.expect_file_chooser() as chooser:
        page.get_by_text(label, exact=True).locator("visible=true").click()
    chooser.value.set_files(path)


def download(page, label):
    """Click a button, and return the path of the file that comes."""
    with page.expect_download() as started:
        button(page, label).click()
    return started.value.path()


def until(page, condition):
    """Wait for a JavaScript condition, in which `figures(title)` are the plots whose title starts so."""
    page.wait_for_function(f"() => {{ const figures = {FIGURE}; return {condition} }}", polling=100)
