"""An embedded market with its views, read without `await`."""

import inspect

from capmarket._case.load import load_case
from capmarket._play.embedded import EmbeddedSandbox
from capmarket._play.run import run_at
from capmarket_monitor.embedded import StoreFeed
from capmarket_read.views.reader import Views
from capmarket_read.views.viewer import EVERYTHING

LISTS = sorted(
    name
    for name, method in inspect.getmembers(Views)
    if inspect.iscoroutinefunction(method) and "cursor" in inspect.signature(method).parameters
)
assert len(LISTS) > 20, "the lists were not found, so tests over them would check nothing"


def played(folder, **options):
    sandbox = EmbeddedSandbox(**options)
    return sandbox, run_at(sandbox, load_case(folder))


async def every_item(views, name, market, viewer=EVERYTHING, limit=1000, **filters):
    items, cursor = [], None
    while True:
        page = await getattr(views, name)(market, viewer, cursor=cursor, limit=limit, **filters)
        items += page.items
        if (cursor := page.next_cursor) is None:
            return items


async def all_views(views, market):
    """All that an operator can list, to compare two sets of views."""
    found = {name: await every_item(views, name, market) for name in LISTS}
    for name in ("market", "calendar", "import_room", "order_flow"):
        found[name] = await getattr(views, name)(market, EVERYTHING)
    for auction in found["calendar"]:
        found[auction.id] = await views.auction_curves(market, EVERYTHING, auction.id)
    return found


class Watched:
    def __init__(self, runner, sandbox, url, **options):
        self.run, self.market, self.store = runner.run, sandbox.market, sandbox.runtime.store
        self.url, self._options = url, options
        self.views = Views(url, **options)
        self.feed = self.new_feed()

    async def read_journal(self, after, limit):
        return self.store.read_journal(after, limit)

    def new_feed(self, read_journal=None, **options):
        namespace = {k: v for k, v in self._options.items() if k == "namespace"}
        return StoreFeed(read_journal or self.read_journal, self.url, **namespace, **options)

    def catch_up(self):
        self.run(self.feed.catch_up())
        return self

    def list(self, name, viewer=EVERYTHING, **filters):
        self.catch_up()
        return self.run(every_item(self.views, name, self.market, viewer, **filters))

    def get(self, name, *arguments, viewer=EVERYTHING, **filters):
        self.catch_up()
        return self.run(getattr(self.views, name)(self.market, viewer, *arguments, **filters))

    def everything(self):
        return self.run(all_views(self.views, self.market))

    def close(self):
        self.run(self.views.close())
        self.run(self.feed.close())
