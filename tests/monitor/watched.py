"""An embedded market with its views, read without `await`."""

import inspect
from functools import partial

from capmarket._case.load import load_case
from capmarket._run import run_at
from capmarket_monitor.embedded import StoreFeed
from capmarket_read.queries import QUERIES
from capmarket_read.viewer import EVERYTHING
from capmarket_read.views.reader import Views
from tests.support.sandbox import StoredSandbox

ANSWERS = {query.name: query.answer for query in QUERIES}
PARAMETERS = {name: inspect.signature(answer).parameters for name, answer in ANSWERS.items()}
LISTS = sorted(name for name in ANSWERS if "cursor" in PARAMETERS[name])
assert len(LISTS) > 20, "the lists were not found, so tests over them would check nothing"


def played(folder, **options):
    sandbox = StoredSandbox(**options)
    return sandbox, run_at(sandbox, load_case(folder))


def every_item(market, name, limit=1000, **filters):
    items, cursor = [], None
    while True:
        page = ANSWERS[name](market, cursor=cursor, limit=limit, **filters)
        items += page.items
        if (cursor := page.next_cursor) is None:
            return items


def all_reads(market):
    """All that an operator can read, to compare two sets of rows."""
    found = {name: every_item(market, name) for name in LISTS}
    for name in ANSWERS.keys() - found.keys() - {"order_trail", "auction_curves", "invoice_lines"}:
        found[name] = ANSWERS[name](market)
    for auction in found["calendar"]:
        found[auction.id] = ANSWERS["auction_curves"](market, auction=auction.id)
    return found


async def all_views(views, market):
    return await views.read(market, EVERYTHING, all_reads)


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

    def read(self, query, viewer=EVERYTHING):
        """Read the views as they are, whether or not they have caught up."""
        return self.run(self.views.read(self.market, viewer, query))

    def list(self, name, viewer=EVERYTHING, **filters):
        return self.catch_up().read(partial(every_item, name=name, **filters), viewer)

    def get(self, name, viewer=EVERYTHING, **filters):
        return self.catch_up().read(partial(ANSWERS[name], **filters), viewer)

    def everything(self):
        return self.run(all_views(self.views, self.market))

    def close(self):
        self.run(self.views.close())
        self.run(self.feed.close())
