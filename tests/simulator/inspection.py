"""The checks that look inside the services, to compare their state with the journal's account."""

from base64 import b64decode

from capmarket._audit.journal import by_stream
from capmarket._audit.replay import replay
from capmarket_core.rules.holdings import Holdings, Tally
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.snapshot import dump_snapshot, load_snapshot
from capmarket_core.runtime.stream import EncodedRecord, Stream
from tests.simulator.audit.base import Violation


class Shadow:
    """A replica of every partition that sees only the bytes in the store's journal."""

    def __init__(self, services, market):
        self._services = {service.name: service for service in services}
        self._market = market
        self.streams = {}

    def follow(self, records):
        for encoded in records:
            address = Address(encoded.record.service, encoded.record.partition)
            if address not in self.streams:
                service = self._services[address.service]
                self.streams[address] = Stream(service, self._market, address.partition)
            self.streams[address].replay(encoded)

    @property
    def is_holding_messages(self):
        return any(each.metadata.halted for each in self.streams.values())

    def waiting_messages(self):
        """The bytes of what is parked behind a halt, or deferred until a deadline has fired."""
        for metadata in (each.metadata for each in self.streams.values()):
            yield from (b64decode(each.data) for each in metadata.parked)
            yield from (each.envelope.encode() for each in metadata.deferred)

    def require_equal(self, partition, *, by_snapshot=False):
        streams, address = partition.streams, partition.address
        if by_snapshot:
            data = dump_snapshot(partition.service, streams)
            streams = load_snapshot(partition.service, address.partition, data) or {}
        live, rebuilt = _contents(streams.get(self._market)), _contents(self.streams.get(address))
        if live != rebuilt:
            fields = sorted(name for name in live | rebuilt if live.get(name) != rebuilt.get(name))
            source = "its snapshot" if by_snapshot else "its live state"
            raise Violation("replay-equals-live", f"{address}: {source} differs in {fields}")

    def states(self, service):
        return [each.state for address, each in self.streams.items() if address.service == service]


def require_agreement(shadow, audit, world):
    """With nothing in flight, intake, credit and settlement agree with the audit."""
    for name in world.participants if audit.billing.invoices_from is not None else ():
        audit.billing.require_account_adds_up(name)
        audit.collateral.require_latest_balance(name)
    for settlement in shadow.states("settlement"):
        for (month, name), unsold_kw in audit.capacity.unsold_kw.items():
            if audit.books.has_ended(f"supplemental-{month}") or name not in world.participants:
                continue
            partition = world.partition_of(name)
            intake = shadow.streams[Address("intake", partition)].state
            credit = shadow.streams[Address("credit", partition)].state
            of_record = settlement.month(month).holdings.get(name) or Holdings()
            held_kw = {
                "the audit": dict(+audit.capacity.by_location_kw(unsold_kw)),
                "intake": intake.account(month, name).holdings.held_kw(world.root),
                "settlement": of_record.held_kw(world.root),
            }
            if month in credit.terms and name in credit.terms[month].standings:
                held_kw["credit"] = credit.terms[month].standings[name].held_kw
            if any(kw != held_kw["the audit"] for kw in held_kw.values()):
                raise Violation("holdings-agree", f"{name} in {month} holds {held_kw}")


def require_released(shadow, audit):
    """Once every auction has ended no offer or hold is left, nor anything of a finished month."""
    left, kept = [], []
    for intake in shadow.states("intake"):
        left += [*intake.books, *intake.replacements, *intake.incoming, *intake.held_gates]
        kept += [("intake", month) for month in intake.accounts]
        for month, accounts in intake.accounts.items():
            left += [
                f"{name}'s offers for {month}"
                for name, account in accounts.items()
                if account.offered != Tally() and not account.reserved
            ]
    for credit in shadow.states("credit"):
        left += [
            f"{name}'s holds" for name, a in credit.accounts.items() if a.holds_cents or a.bids
        ]
        kept += [("credit", month[:7]) for month in credit.terms]
    for service in ("imports", "settlement"):
        kept += [(service, month) for state in shadow.states(service) for month in state.months]
    left += [
        f"{m} in {service}" for service, m in kept if audit.books.has_ended(f"supplemental-{m}")
    ]
    if left:
        raise Violation("all-released", f"still kept: {', '.join(left)}")


def require_confirmed(store, market):
    """`capmarket audit` finds its way through the journal, however the messages raced."""
    streams = by_stream(EncodedRecord.decode(data) for _, data in store.read_journal(market=market))
    if disputes := replay(streams).disputes:
        raise Violation("audit-confirms", str(disputes[0]))


def _contents(stream):
    return {} if stream is None else vars(stream.state) | vars(stream.metadata)
