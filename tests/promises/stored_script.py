"""The market that each release stores: a little of everything, stopped with its books open.

Only `record` uses this. The tests go by the commands that were stored, so it is free to change.
"""

from dataclasses import dataclass, replace
from datetime import timedelta
from random import Random

from capmarket import load_case
from capmarket._case.model import named_in, rows_of
from capmarket._play.embedded import EmbeddedSandbox
from capmarket._play.forward import forward_steps
from capmarket._play.player import Player
from capmarket._results.results import Results
from capmarket_core.messages import credit, forward, imports, setup, trading
from capmarket_core.messages.results import CorrectionLine, PostCorrection
from capmarket_core.rules.zones import Zone, ZoneTree
from tests.promises.stored import statements_in
from tests.support import random_markets
from tests.support.cases import CASES
from tests.support.history import History
from tests.support.session import at, curve, order, ucap

SEED = 11
JUNE, JULY = "monthly-2025-06", "monthly-2025-07"
ROOT = "Z0"
CURVE = curve(10, 5, 9, "1.2")

REPEATED = order("G4", JULY, "sell", 3, "0.50", id="withdrawn", zone=ROOT)
"""G4 sends this with its own key, and withdraws it. Taken a second time, it would be awarded."""

FAILS_ONCE = order("G4", JUNE, "sell", 2, "1.00", id="halts", zone=ROOT)
"""Settlement is made to fail on this offer, so that its journal has a halt and a recovery."""


@dataclass
class Script:
    """`played` and `to_play` are steps. Between them, commands are left on their way."""

    played: list
    past_intake: list
    unread: list
    to_play: list
    statements_so_far: dict
    final_statements: dict


class _Rehearsal(EmbeddedSandbox):
    def __init__(self):
        super().__init__()
        self.steps = []

    def play(self, commands):
        self.steps.append(list(commands))
        return super().play(commands)

    def do(self, *commands):
        """One step, all of which must be accepted."""
        refusals = [each for each in self.play(commands) if each]
        assert not refusals, refusals
        return list(commands)

    def take_steps(self):
        steps, self.steps = self.steps, []
        return steps

    def has_seen(self, kind):
        return bool(History(self.records()).events("imports", kind))

    def statements(self):
        return statements_in(Results(History(self.records())))


def rehearse():
    """Play the whole market without a break, noting its commands and its statements."""
    sandbox = _Rehearsal()
    case = random_markets.case(Random(SEED))
    player = Player(case, sandbox)
    player.open()
    _join(sandbox)
    first_period, second_period = _forward_periods(sandbox)
    sandbox.play(first_period)
    times = iter(player.timeline)

    def play_until(condition):
        for time in times:
            player.play_instant(time)
            if condition(time):
                return
        raise AssertionError("the case ended too soon")

    play_until(lambda _: sandbox.has_seen(imports.WindowAnnounced))
    _change_import_requests(sandbox)
    play_until(lambda time: time == at("2025-05-15 08:00"))
    _trade_in_june(sandbox)
    _change_membership(sandbox)
    play_until(lambda time: time == at("2025-06-13 08:00"))
    _repair(sandbox)
    _move_to_edition_2(sandbox, case.definition)
    sandbox.do(REPEATED)
    sandbox.do(trading.WithdrawOrder(participant="G4", auction=JULY, order=REPEATED.order))
    in_mid_round = 1 + [type(each) for each in second_period].index(forward.OfferInForwardRound)
    sandbox.play(second_period[:in_mid_round])
    played, so_far = sandbox.take_steps(), sandbox.statements()

    past_intake, unread = _late_orders(sandbox, "first"), _late_orders(sandbox, "second")
    sandbox.take_steps()
    sandbox.play(second_period[in_mid_round:])
    for time in times:
        player.play_instant(time)
    while due := sandbox.next_deadline():
        sandbox.do(setup.AdvanceClock(to=due))
    return Script(played, past_intake, unread, sandbox.take_steps(), so_far, sandbox.statements())


def _join(sandbox):
    """A supplier, a buyer and an importer that the random case knows nothing of."""
    months = random_markets.MONTHS
    sandbox.do(setup.RegisterParticipants(participants=("G4", "L4", "Énergie I4")))
    sandbox.do(
        ucap("G4", "G4-1", ROOT, 50, months),
        ucap("Énergie I4", "I4-1", "East", 5, months, setup.SetExternalCapacity),
    )
    sandbox.do(credit.PostCollateral(participant="L4", amount_cents=50_000_000))


def _change_import_requests(sandbox):
    who = {"participant": "Énergie I4"}
    sandbox.do(
        *(
            imports.RequestImport(**who, request=name, area="East", months="2025-06", kw=1000)
            for name in ("kept", "dropped")
        ),
        imports.OptInImport(**who, request="kept"),
        imports.WithdrawImport(**who, request="dropped"),
    )


def _trade_in_june(sandbox):
    bid = {"participant": "L4", "auction": JUNE, "order": "1"}
    deal = {"participant": "G4", "bilateral": "b", "month": "2025-06"}
    sandbox.do(
        order("L4", JUNE, "buy", 1, 8),
        trading.AmendOrder(**bid, kw=2500, price_cents=900),
        trading.ProposeBilateral(**deal, buyer="L4", kw=1000, zone=ROOT),
        trading.WithdrawBilateral(**deal),
        FAILS_ONCE,
    )


def _repair(sandbox):
    lines = [CorrectionLine(participant=p, amount_cents=c) for p, c in [("G4", 123), ("L4", -123)]]
    later = sandbox.next_deadline() + timedelta(days=1)
    sandbox.do(
        PostCorrection(month="2025-06", corrects="2025-06-1", lines=lines, reason="A late meter"),
        setup.PostponeAuction(auction=JULY, closes=later, reason="A storm"),
        setup.CancelAuction(auction="monthly-2025-08", reason="Scheduled in error"),
    )
    sandbox.do(
        credit.RecordPayment(participant="L4", amount_cents=100),
        credit.WithdrawCollateral(participant="L4", amount_cents=1_000_000),
    )


def _change_membership(sandbox):
    reason = "For the record"
    sandbox.do(setup.RegisterParticipants(participants=("G5", "Gone")))
    sandbox.do(ucap("G5", "G4-1", ROOT, 1, "2025-07"))
    for command in (
        setup.SuspendParticipant(participant="G5", reason=reason),
        setup.ReinstateParticipant(participant="G5", reason=reason),
        setup.RetireParticipant(participant="Gone", reason=reason),
    ):
        sandbox.do(command)
    (refusal,) = sandbox.play([setup.RetireParticipant(participant="G4", reason=reason)])
    assert refusal.reason == "in-use"


def _move_to_edition_2(sandbox, definition):
    """From July. From November there is also a zone that has no curve."""
    amended = replace(definition, edition=2)
    sandbox.do(setup.AmendMarket(from_month="2025-07", definition=amended, reason="A filing"))
    with_zone = replace(amended, zones=ZoneTree((*amended.zones.zones, Zone("New", ROOT))))
    month = "2025-11"
    sandbox.do(
        setup.SetCurves(months=month, curves=dict.fromkeys(amended.zones.outermost_first, CURVE)),
        setup.SetLoads(
            months=month,
            loads=[
                setup.Load(participant="L4", zone=zone, peak_kw=1000)
                for zone in amended.zones.outermost_first
            ],
        ),
        setup.ScheduleAuction(kind="spot", months=month),
    )
    sandbox.do(setup.AmendMarket(from_month=month, definition=with_zone, reason="A new zone"))
    sandbox.do(setup.CancelAuction(auction=f"spot-{month}", reason="It has no curve"))


def _late_orders(sandbox, name):
    """Priced to be awarded, so that the final statements would show the loss of either."""
    return sandbox.do(
        order("G4", JULY, "sell", 1.5, 0, id=name, zone=ROOT),
        order("L4", JULY, "buy", 1.25, 9, id=name),
    )


def _forward_periods(sandbox):
    """The commands of two periods. Each goes to one inbox, so needs no steps."""
    case = load_case(CASES["forward-coverage"]).forward
    sandbox.do(setup.RegisterParticipants(participants=sorted(named_in(rows_of(case)))))
    actions = [action for step in forward_steps(case) for action in step]
    commands = [each.command for action in actions for each in (action, action.then) if each]
    cleared = 1 + [type(each) for each in commands].index(forward.StopForwardClock)
    commands[cleared:cleared] = _reconfiguration(commands[0].period)
    return commands, [_a_year_later(command) for command in commands]


def _reconfiguration(period):
    auction = {"period": period, "auction": "reconfiguration-1"}
    yield forward.ProposeForwardTrade(
        period=period, participant="A", trade="t", counterparty="C", kw=1000
    )
    yield forward.ConfirmForwardTrade(period=period, participant="C", trade="t", proposer="A")
    yield forward.OpenForwardAuction(**auction)
    for who, name, side, cents in [
        ("A", "shed", "buy", 9000),
        ("C", "take", "sell", 7000),
        ("C", "slip", "sell", 70),
    ]:
        yield forward.PlaceForwardOrder(
            **auction, participant=who, order=name, side=side, kw=2000, price_cents=cents
        )
    yield forward.WithdrawForwardOrder(**auction, participant="C", order="slip")
    yield forward.CloseForwardAuction(**auction)


def _a_year_later(command):
    days = {name: day for name, day in command if name in ("first_day", "last_day")}
    later = {name: day.replace(year=day.year + 1) for name, day in days.items()}
    return command.model_copy(update={"period": "2005-06-01..2006-05-31", **later})
