"""One browser tab on the console, driven by what a person sees: roles, labels and text."""

import csv
import re
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import watch

TIMEOUT_MS = 15_000
LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 800}

_SETTLED = """() => !document.querySelector("[aria-busy]")
    && [...document.querySelectorAll(".chart")].every((chart) => chart.querySelector("canvas"))"""


class Tab:
    """A tab on the console. Its browser is in Tokyo, so a time in that zone would stand out."""

    def __init__(self, chromium, url):
        expect.set_options(timeout=TIMEOUT_MS)
        self.url = url
        self.page = chromium.new_page(viewport=LAPTOP, timezone_id="Asia/Tokyo")
        self.page.set_default_timeout(TIMEOUT_MS)
        self.seen = watch(self.page)
        self.dialog = self.page.get_by_role("dialog")
        self.main = self.page.get_by_role("main")
        self.failed_requests_expected = False
        self.loads = 0
        self.page.on("load", self._count_load)

    def _count_load(self, _):
        self.loads += 1

    def sign_in(self, link):
        self.page.goto(link)
        expect(self.page.locator(".connection")).to_have_text("Live")
        return self

    def paste_key(self, key):
        self.page.goto(self.url)
        self.page.get_by_label("API key").fill(key)
        self.page.keyboard.press("Enter")
        return self

    def go(self, screen):
        self.page.get_by_role("navigation").get_by_role("link", name=screen, exact=True).click()
        expect(self.page.get_by_role("heading", level=1)).to_have_text(screen)
        return self.settle()

    def settle(self):
        while not self.page.evaluate(_SETTLED):
            self.page.wait_for_timeout(50)
        return self

    def screens(self):
        return self.page.get_by_role("navigation").get_by_role("link").all_inner_texts()

    def panel(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def rows(self, table, text=None):
        found = self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")
        return found.filter(has_text=text)

    def press(self, name):
        self.main.get_by_role("button", name=name, exact=True).click()

    def answer(self, name):
        self.dialog.get_by_role("button", name=name, exact=True).click()

    def field(self, label):
        return self.dialog.get_by_label(re.compile(f"^{label}( \\(|$)", re.IGNORECASE))

    def fill(self, **typed):
        """Fill in the dialog's fields. An underscore in a name stands for a space in its label."""
        for label, text in typed.items():
            field = self.field(label.replace("_", " ").strip())
            if field.evaluate("(each) => each.tagName") == "SELECT":
                field.select_option(label=text)
            else:
                field.fill(text)

    def choose(self, **filters):
        for label, text in filters.items():
            self.main.get_by_label(label.capitalize(), exact=True).select_option(label=text)

    def confirm(self, *answers):
        """Press the dialog's buttons in turn, and see it accepted."""
        for name in answers:
            self.answer(name)
        expect(self.dialog).to_have_count(0)

    def act(self, button, *answers, **typed):
        """Open a dialog, fill it in, and confirm it."""
        self.press(button)
        self.fill(**typed)
        self.confirm(*answers)

    def advance(self, to):
        self.go("Calendar").act("Advance the clock", "Review", "Advance", to=to)

    def preview(self, files):
        """Choose files in an upload's dialog, given as lines by name, and ask for the preview."""
        chosen = [
            {"name": name, "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
            for name, lines in files.items()
        ]
        self.dialog.locator("[type=file]").set_input_files(chosen)
        self.answer("Preview")

    def figure(self, label):
        term = self.page.get_by_text(label, exact=True)
        return self.main.locator(".figures div", has=term).locator(".value")

    def why(self, about):
        """The text that "Why?" gives."""
        self.press(f"Why: {about}")
        text = self.dialog.locator("article").inner_text()
        self.confirm("Close")
        return text

    def download_text(self, button):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=button, exact=True).click()
        return Path(download.value.path()).read_text("utf-8-sig")

    def download(self, button):
        """The rows of the CSV file that a button saves."""
        return list(csv.DictReader(self.download_text(button).splitlines()))

    def close(self):
        """Close the tab, and check that it raised no error and sent nothing to another origin."""
        self.page.context.close()
        errors = self.seen.errors
        if self.failed_requests_expected:
            errors = [each for each in errors if not each.startswith("Failed to load resource")]
        assert not errors, errors
        own = f"{self.url}/", f"blob:{self.url}/"
        for url in self.seen.requests:
            assert url.startswith(own), url
            assert "cmk_" not in url.partition("#")[0], url
