"""The read model's catalog is complete, and its parts fit together."""

from capmarket._reads import Reads
from capmarket_core.messages.catalog import EVENTS
from capmarket_read.catalog import PROJECTIONS, ROWS, TABLES
from capmarket_read.projection import handlers_of
from capmarket_read.projections.book import Book
from capmarket_read.queries import QUERIES

IGNORED = {
    "It is a step between services, and other events give its result": {
        *("bid-referred", "bids-referred", "bids-answered", "offers-held", "gate-held"),
        *("owner-change-referred", "owner-change-answered", "rights-recalled", "right-reserved"),
        *("retirement-started", "retirement-abandoned"),
        *("draw-referred", "draw-refused", "draw-settled"),
    },
    "It is one service's copy of what another has journalled": {
        *("capacity-received", "awards-delivered", "standings-changed", "bids-settled"),
        *("debts-corrected", "debts-handed-over", "opening-balances-set"),
    },
    "It changes nothing in the market": {
        *("nothing-to-offer", "command-repeated", "command-deferred", "deferred-command-taken"),
        "message-answered",
        *("message-parked", "message-unparked"),
    },
}


def test_every_event_is_either_handled_or_ignored_for_a_reason():
    handled = {kind for projection in PROJECTIONS for _, kind, _ in handlers_of(projection)}
    assert handled <= set(EVENTS.values()), "a handler names a base class, which never matches"
    unhandled = {name for name, kind in EVENTS.items() if kind not in handled}
    assert unhandled == set().union(*IGNORED.values())


def test_a_projection_comes_after_those_whose_rows_it_reads():
    written = set(Book.writes)
    for projection in PROJECTIONS:
        assert set(projection.reads) <= written, projection
        written.update(projection.writes)
    assert PROJECTIONS[-1] is Book


def test_row_types_have_distinct_names_and_keys_and_filters_that_are_fields():
    assert len({kind.__name__ for kind in ROWS}) == len(ROWS)
    for kind in ROWS:
        spec = kind.spec
        filters = set(spec.route.filters if spec.route else ()) - {"participant"}
        named = {name.partition(".")[0] for name in (*spec.key, *spec.owners, *filters)}
        assert named <= kind.model_fields.keys(), kind


def test_every_table_is_of_rows_that_the_api_lists():
    assert [table.name for table in TABLES if table.kind.spec.route is None] == []


def test_the_client_has_a_method_for_every_read():
    asked = []

    class Recording(Reads):
        def items(self, path, model, /, **filters):
            asked.append(path)

        def _read(self, path, model, **query):
            asked.append(path.removeprefix("/"))

    client = Recording()
    for name in vars(Reads).keys() - {"items", "order_trail"}:
        if not name.startswith("_"):
            getattr(client, name)()
    client.order_trail(auction="a", participant="p", order="o")
    assert sorted(asked) == sorted(query.path for query in QUERIES)
