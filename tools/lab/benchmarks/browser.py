"""A real headless Chromium, and what its pages play."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from stetho_rt.dsp.jit import Floats

DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {
    "viewport": {"width": 390, "height": 844},
    "device_scale_factor": 2,
    "is_mobile": True,
    "has_touch": True,
}
_NAMES = ("chromium", "chromium-browser", "google-chrome")
# It would otherwise call on its makers' servers.
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]
# Whatever a page connects to its loudspeaker is also kept in `played`.
_OVERHEARING = """
window.played = [];
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (to, ...rest) {
  if (to instanceof AudioDestinationNode && this.context instanceof AudioContext) {
    if (!to.tap) {
      to.tap = this.context.createScriptProcessor(4096, 1, 1);
      to.tap.onaudioprocess = (event) => played.push(...event.inputBuffer.getChannelData(0));
      connect.call(to.tap, to);
    }
    connect.call(this, to.tap);
  }
  return connect.call(this, to, ...rest);
};
"""
# When a live page last had a frame, and when it said that it was cut off.
_TIMING = """
window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", () => { window.frameAt = performance.now(); });
  }
};
new MutationObserver((changes) => {
  const isNew = (each) => each.target.matches(".lost") && !each.oldValue?.includes("lost");
  if (changes.some(isNew)) window.lostAt = performance.now();
}).observe(document, { subtree: true, attributeFilter: ["class"], attributeOldValue: true });
"""


def chromium_path() -> str | None:
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium() -> Iterator[Any]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser: Any, **device: Any) -> Any:
    """Its `faults` gathers errors, and `asked` whatever it loads that it does not hold itself."""
    page = browser.new_context(**(device or DESKTOP)).new_page()
    page.add_init_script(_OVERHEARING + _TIMING)
    page.set_default_timeout(60_000)
    page.faults, page.asked = [], []
    page.on("pageerror", lambda error: page.faults.append(str(error)))
    page.on("console", lambda said: said.type == "error" and page.faults.append(said.text))
    page.on("request", lambda each: each.url.startswith("data:") or page.asked.append(each.url))
    return page


def until(page: Any, condition: str) -> None:
    """Playwright's own waiting needs `eval`, which the pages forbid."""
    for _ in range(1200):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(50)
    raise TimeoutError(condition)


def overheard(page: Any, seconds: float) -> Floats:
    """Gives the next so many seconds that it plays, at 8 kHz."""
    page.evaluate("played.length = 0")
    until(page, f"played.length >= {8000 * seconds}")
    return np.array(page.evaluate(f"played.slice(0, {round(8000 * seconds)})"))
