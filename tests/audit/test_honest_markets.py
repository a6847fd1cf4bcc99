import gzip
from pathlib import Path
from random import Random

import pytest

from capmarket import run_case
from capmarket._audit.check import audit
from capmarket._audit.fetch import take
from capmarket._audit.journal import consistent_cut
from capmarket_core.messages import forward as m
from capmarket_core.messages.results import CorrectionLine, PostCorrection
from capmarket_core.messages.setup import CancelAuction, PostponeAuction
from capmarket_core.messages.trading import AmendOrder, WithdrawOrder
from capmarket_core.runtime import stream
from tests.audit.exports import journal_of, played, shown, stored, streams_of, write
from tests.support import forward, random_markets
from tests.support import session as d
from tests.support.cases import CASES


def confirmed(path):
    verdict = audit(path)
    assert verdict.disputes == ()
    return verdict


@pytest.mark.parametrize("name", CASES)
def test_every_case_is_confirmed(name, tmp_path):
    verdict = confirmed(write(tmp_path / "export", journal_of(name)))
    assert verdict.notes == ()
    assert verdict.commands > 0 < verdict.messages
    for tally in (verdict.prices, verdict.lines, verdict.invoices):
        assert tally.replayed == tally.journalled == tally.published


@pytest.mark.parametrize("name", ["shortage-nested", "forward-coverage"])
def test_every_statement_line_is_counted(name, tmp_path):
    results = run_case(CASES[name])
    lines = len(results["statements"]) + len(results["forward_statements"])
    assert confirmed(write(tmp_path / "export", journal_of(name))).lines.journalled == lines > 0


@pytest.mark.parametrize("size", [1, 600])
def test_entries_cut_between_records_are_confirmed(size, tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "_BYTES_PER_RECORD", size)
    assert confirmed(write(tmp_path / "a", played(random_markets.case(Random(1))))).lines.replayed
    session = d.Session(forward.PARTICIPANTS)
    for period in [forward.Period(session, name).start(A=100) for name in "PQ"]:
        period.call(1, 50, closes=d.at("2025-01-03 17:00"))
        assert period.offer(1, "A", 100) is None
    session.advance("2025-01-04 09:00")
    assert confirmed(write(tmp_path / "b", stored(session.sandbox))).prices.replayed == 2


def test_amendments_repairs_and_refusals_are_confirmed(tmp_path):
    session = d.june_market()
    session.advance(d.MONTHLY_OPENS)
    for who, side in (("GEN", "sell"), ("LSE", "buy")):
        session.do(*(d.order(who, d.MONTHLY, side, 5, 5, id=id, zone="NYC") for id in "12"))
        session.do(AmendOrder(participant=who, auction=d.MONTHLY, order="1", kw=7, price_cents=500))
        session.do(WithdrawOrder(participant=who, auction=d.MONTHLY, order="2"))
    session.do(
        PostponeAuction(auction=d.MONTHLY, closes=d.at("2025-05-19 17:00"), reason="a storm")
    )
    session.advance(d.SPOT_CLOSES)
    session.do(CancelAuction(auction="supplemental-2025-06", reason="no offers"))
    lines = [CorrectionLine(participant=p, amount_cents=c) for p, c in (("LSE", -5), ("GEN", 5))]
    session.do(PostCorrection(month=d.JUNE, corrects="2025-06-1", lines=lines, reason="a meter"))
    assert session.reason(PostCorrection(month=d.JUNE, corrects="9", lines=lines, reason="a slip"))
    short = forward.Period(d.Session(forward.PARTICIPANTS))
    assert short.send(m.StartForwardClock) == "short-market"
    assert confirmed(write(tmp_path / "a", stored(session.sandbox))).lines.replayed
    confirmed(write(tmp_path / "b", stored(short.session.sandbox)))


@pytest.mark.parametrize("seed", range(6))
def test_a_market_that_moves_between_every_read_causes_no_dispute(seed, tmp_path):
    """Each stream is read at a later moment than the one before, and the views lag behind."""
    rng = Random(seed)
    records = played(random_markets.case(rng), partitions=2, shuffle=rng)
    encoded = [each for own in streams_of(records).values() for each in own]
    by_data = {each.data: each.record for each in encoded}
    names = sorted({(record.service, record.partition) for record in by_data.values()})
    moment = rng.randrange(len(records) // 4, len(records) * 3 // 4)

    def read_journal():
        nonlocal moment
        read = []
        for name in rng.sample(names, len(names)):
            moment += rng.randrange(12)
            read += (
                r for r in records[:moment] if name == (by_data[r].service, by_data[r].partition)
            )
        return read

    lags = iter([moment // 2, 0])

    def read_views():
        return shown(records[: moment - next(lags, 0)])

    take("case", read_journal, read_views, timeout_seconds=5).write(tmp_path / "export")
    assert confirmed(tmp_path / "export").records > len(records) // 5


def test_messages_in_flight_are_noted_and_not_disputed(tmp_path):
    records = journal_of("excess-1-count")
    notes = [confirmed(write(tmp_path / "x", records[:n])).notes for n in range(1, len(records), 7)]
    assert any("in flight" in note for each in notes for note in each)


def test_an_export_does_not_cut_away_the_signs_of_a_lost_tail(tmp_path):
    streams = streams_of(journal_of("excess-1-count"))
    streams["intake/0"] = streams["intake/0"][:3]
    assert consistent_cut(streams) != streams
    records = [each.data for own in streams.values() for each in own]
    take("case", lambda: records, lambda: shown(records), 0).write(tmp_path / "x")
    assert "records missing from intake/0" in {
        each.subject for each in audit(tmp_path / "x").disputes
    }


def test_a_stored_export_of_format_1_is_still_confirmed(tmp_path):
    for packed in ("shortage-nested", "forward-coverage"):
        data = (Path(__file__).parent / "format-1" / f"{packed}.jsonl.gz").read_bytes()
        (tmp_path / "export").write_bytes(gzip.decompress(data))
        lines = confirmed(tmp_path / "export").lines
        assert lines.published == lines.replayed > 0
