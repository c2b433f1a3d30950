"""Find Chromium, and open built pages in it for previews and tests (with the ``dev`` extra)."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sae_lib.errors import SaeError

PHONE = {"width": 375, "height": 740}
DESKTOP = {"width": 1280, "height": 900}

NO_BACKGROUND_TRAFFIC = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_USUAL_PLACES = [
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
]


def find_chromium() -> str | None:
    """Return the browser named by the variable ``CHROMIUM``, or one on the ``PATH``."""
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, [*names, *_USUAL_PLACES])), None)


def required_chromium() -> str:
    """Return that browser, or say how to get one."""
    program = find_chromium()
    if not program:
        raise SaeError("Chromium was not found. Install it, or set CHROMIUM to its path.")
    return program


@contextmanager
def chromium() -> Iterator[Any]:
    """Lend a headless Playwright browser that reaches no other machine."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        raise SaeError("Playwright is missing. Install it: pip install playwright") from None
    program = required_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=NO_BACKGROUND_TRAFFIC)
        try:
            yield browser
        finally:
            browser.close()
