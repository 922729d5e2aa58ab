"""A smoke test in a Firefox on PATH. Playwright drives only its own build, so this speaks WebDriver BiDi."""

import asyncio
import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from benchmarks.browsing import LAPTOP, free_port
from tornado.websocket import websocket_connect

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
HELPERS = """
const find = selector => [...Bokeh.index.all_views()]
    .flatMap(view => [...view.shadow_el?.querySelectorAll(selector) ?? []]).find(one => one.checkVisibility())
const until = async test => { while (!test()) await new Promise(done => setTimeout(done, 50)); return test() }
await until(() => document.body.matches(".drawn") && !orbitour.unanswered)
"""
ENTER, BACKSPACE = "\ue007", "\ue003"


class Tab:
    def __init__(self, socket):
        self.socket, self.errors, self.context = socket, [], None

    async def send(self, method, **params):
        await self.socket.write_message(json.dumps({"id": 1, "method": method, "params": params}))
        while (message := json.loads(await self.socket.read_message()))["type"] == "event":
            self.errors += [message["params"]["text"]] * (message["params"]["level"] == "error")
        assert message["type"] == "success", message
        return message["result"]

    async def until(self, condition):
        script = f"(async () => {{{HELPERS}; return until(() => {condition})}})()"
        reply = await self.send(
            "script.evaluate", expression=script, target={"context": self.context}, awaitPromise=True
        )
        assert reply["type"] == "success", reply
        return reply["result"]

    async def click(self, key, then_type=""):
        element = {"type": "element", "element": await self.until(f"find('[data-key=\"{key}\"]')")}
        click = [{"type": "pointerMove", "x": 0, "y": 0, "origin": element}]
        click += [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        keys = [{"type": kind, "value": one} for one in then_type for kind in ("keyDown", "keyUp")]
        for kind, actions in (("pointer", click), ("key", keys)):
            source = {"type": kind, "id": kind, "actions": actions}
            await self.send("input.performActions", context=self.context, actions=[source])


async def use_page(port, url):
    tab = Tab(await websocket_connect(f"ws://127.0.0.1:{port}/session"))
    await tab.send("session.new", capabilities={})
    await tab.send("session.subscribe", events=["log.entryAdded"])
    tab.context = (await tab.send("browsingContext.create", type="tab"))["context"]
    await tab.send("browsingContext.setViewport", context=tab.context, viewport=LAPTOP)
    await tab.send("browsingContext.navigate", context=tab.context, url=url, wait="complete")
    await tab.click("seed", f"{BACKSPACE}7{ENTER}")
    await tab.click("Run")
    await tab.until("find('[role=status]').textContent.startsWith('Finished')")
    for view in ("Orbits", "Objects", "Search", "Orbits", "Plan"):
        await tab.click(f"to {view}")
    await tab.until("orbitour.isStored()")
    await tab.send("browsingContext.reload", context=tab.context, wait="complete")
    assert (await tab.until("find('[data-key=seed]')?.value"))["value"] == "7"
    assert "26 of 26" in (await tab.until("find('.tiles')?.textContent"))["value"]
    assert not tab.errors
    tab.socket.close()


@pytest.mark.skipif(not FIREFOX, reason="No Firefox on PATH.")
def test_a_run_is_typed_in_drawn_and_kept_over_a_reload(server, tmp_path):
    port = free_port()
    command = [FIREFOX, "--headless", "--profile", tmp_path, f"--remote-debugging-port={port}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as firefox:
        try:
            assert any("BiDi listening" in line for line in firefox.stderr)
            visit = asyncio.wait_for(use_page(port, f"{server}?scenario=gtoc9-m12&solver=greedy"), 180)
            with ThreadPoolExecutor() as pool:  # Playwright may have a loop on this thread.
                pool.submit(asyncio.run, visit).result()
        finally:
            firefox.terminate()
