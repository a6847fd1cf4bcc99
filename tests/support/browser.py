"""A real Chromium for tests, found on this machine or installed."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from playwright.sync_api import sync_playwright

SETTING = "CAPMARKET_CHROMIUM"
_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
_USUAL_PLACES = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
# Left alone, Chromium calls its maker's hosts at every start.
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@cache
def ensure_chromium():
    """The path of a Chromium or Chrome. Call it outside `browser()`, which does so itself."""
    if chosen := os.environ.get(SETTING):
        if found := shutil.which(chosen):
            return found
        raise RuntimeError(f"{SETTING} is {chosen!r}, which is not a program")
    if found := _find():
        return found
    failures = []
    for steps in _installers():
        failures += _run(steps)
        if found := _find():
            return found
    raise RuntimeError(
        "The browser tests need Chromium or Chrome, and none could be installed.\n"
        "Install one: sudo apt-get install chromium, brew install --cask google-chrome, or\n"
        f"{sys.executable} -m playwright install chromium. Or set {SETTING} to its path.\n"
        + "\n".join(failures)
    )


@contextmanager
def browser():
    """A headless Playwright browser. A thread can hold only one, so scope fixtures by module."""
    path = ensure_chromium()
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=list(_FLAGS))
        try:
            yield chromium
        finally:
            chromium.close()


@dataclass
class Seen:
    """What a page did: its console errors, uncaught exceptions and dialogs, and its requests."""

    errors: list = field(default_factory=list)
    requests: list = field(default_factory=list)


def watch(page):
    seen = Seen()

    def on_dialog(dialog):
        seen.errors.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    page.on("console", lambda line: seen.errors.append(line.text) if line.type == "error" else None)
    page.on("pageerror", lambda error: seen.errors.append(str(error)))
    page.on("request", lambda request: seen.requests.append(request.url))
    page.on("dialog", on_dialog)
    return seen


def _find():
    if found := next(filter(None, map(shutil.which, (*_COMMANDS, *_USUAL_PLACES))), None):
        return found
    with sync_playwright() as playwright:
        own = playwright.chromium.executable_path
    return own if Path(own).is_file() else None


def _installers():
    if hasattr(os, "geteuid") and os.geteuid() == 0 and shutil.which("apt-get"):
        install = ["apt-get", "install", "--yes", "--no-install-recommends", "chromium"]
        yield [["apt-get", "update"], install]
    yield [[sys.executable, "-m", "playwright", "install", "chromium"]]


def _run(steps):
    """Run commands until one fails, and say how it did."""
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    for command in steps:
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, env=environment, timeout=600
            )
        except subprocess.TimeoutExpired:
            return [f"{' '.join(command)} took more than ten minutes"]
        if done.returncode:
            return [f"{' '.join(command)} failed: {(done.stderr or done.stdout).strip()[-300:]}"]
    return []
