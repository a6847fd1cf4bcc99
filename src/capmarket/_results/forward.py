"""The forward market's result tables."""

from collections import Counter
from collections.abc import Iterator

from capmarket._results.forward_summary import summary_rows
from capmarket._results.table import Cells, Column, TableSpec
from capmarket_core.messages import forward as m
from capmarket_core.rules.units import as_dollars, as_mw
from capmarket_core.runtime.history import History

_PERIOD = Column("period", "text", "The forward period's id; in a case, its first and last day")


def _rounds(history: History) -> Iterator[Cells]:
    for event in sorted(history.events("forward", m.ForwardRoundClosed), key=lambda e: e.period):
        result = event.result
        yield (
            result.number,
            as_dollars(result.price_cents),
            as_mw(result.offered_kw),
            as_mw(result.excess_kw),
            as_dollars(result.cost_cents),
            event.period,
        )


def _commitments(history: History) -> Iterator[Cells]:
    committed_kw: dict[tuple[str, str], int] = {}
    clock_kw: Counter[tuple[str, str]] = Counter()
    coverage_kw: Counter[tuple[str, str]] = Counter()
    assessed: dict[tuple[str, str], m.ForwardCommitmentAssessed] = {}
    for event in history.events("forward", m.PrivateForwardEvent):
        key = event.period, event.participant
        match event:
            case m.ForwardCommitmentChanged():
                committed_kw[key] = event.committed_kw
                clock_kw[key] += event.change_kw if event.cause == "clock" else 0
            case m.ForwardCommitmentAssessed():
                assessed[key] = event
            case m.ForwardOrderAwarded(auction=m.COVERAGE):
                coverage_kw[key] += event.kw
    for key in sorted({*committed_kw, *assessed, *coverage_kw}):
        (period, participant), shown = key, assessed.get(key)
        yield (
            participant,
            as_mw(committed_kw.get(key, 0)),
            None if shown is None else as_mw(shown.demonstrated_kw),
            None if shown is None else as_mw(shown.deficient_kw),
            as_mw(clock_kw[key]),
            as_mw(coverage_kw[key]),
            period,
        )


def _statements(history: History) -> Iterator[Cells]:
    for event in sorted(history.events("forward", m.ForwardLinesPosted), key=lambda e: e.period):
        for line in event.lines:
            yield (
                line.participant,
                line.item,
                as_dollars(line.amount_cents),
                None if line.kw is None else as_mw(line.kw),
                line.days,
                None if line.kw_days is None else as_mw(line.kw_days),
                None if line.price_cents is None else as_dollars(line.price_cents),
                line.multiple,
                line.reference,
                event.period,
            )


FORWARD_TABLES: tuple[TableSpec, ...] = (
    TableSpec(
        "forward_rounds",
        "Each round of the forward clock auction that was held",
        (
            Column("round", "count", "The round's number, from 1"),
            Column("price", "price", "$/MW-day"),
            Column("offered_mw", "mw", "All offers, those kept by silence included"),
            Column("excess_mw", "mw", "Offered MW less the obligation"),
            Column("cost_amount", "amount", "Price × offered MW × days"),
            _PERIOD,
        ),
        _rounds,
    ),
    TableSpec(
        "forward_commitments",
        "What each supplier is committed to, and how much of it was demonstrated",
        (
            Column("participant", "text", "The supplier"),
            Column("committed_mw", "mw", "After trades and reconfiguration auctions"),
            Column("demonstrated_mw", "mw", "Shown to be available, once demonstration closes"),
            Column("deficient_mw", "mw", "Committed and not demonstrated"),
            Column("clock_mw", "mw", "Committed in the clock auction"),
            Column("coverage_mw", "mw", "Sold in the coverage auction, beside the commitment"),
            _PERIOD,
        ),
        _commitments,
    ),
    TableSpec(
        "forward_summary",
        "Each forward period's key figures, and why an auction did not start",
        (
            Column("item", "text", "The figure's name"),
            Column("value", "number", "MW, $/MW-day, dollars or a count, as the item says"),
            Column("note", "text", "The reason, where there is one to give"),
            _PERIOD,
        ),
        summary_rows,
    ),
    TableSpec(
        "forward_statements",
        "Each forward period's money, which sums to zero with the operator's lines",
        (
            Column("participant", "text", "Whose account it is"),
            Column("item", "text", "What the line is for"),
            Column("amount", "amount", "Positive is paid by the participant"),
            Column("mw", "mw", "The MW on each day; blank for a load, which may move"),
            Column("days", "count", "The days of the period"),
            Column("mw_days", "number", "MW added up over the days"),
            Column("price", "price", "$/MW-day; for a contract, its gap to the clearing price"),
            Column("multiple", "number", "What a deficiency charge multiplies the price by"),
            Column("reference", "text", "The reconfiguration auction or the contract"),
            _PERIOD,
        ),
        _statements,
    ),
)
