"""Statement lines for load that moved, for a write-off, and for a share of one."""

from capmarket_core.rules.ledger import OPERATOR, LossShare, WriteOff
from capmarket_core.rules.load_shifts import LoadShift
from capmarket_core.rules.months import days_in
from capmarket_read.explain.arithmetic import Term, apply, dollars, kw, mw, number, per_kw_month
from capmarket_read.explain.rulebook import Rule
from capmarket_read.explain.working import Working
from capmarket_read.projections.statements import LineView

LOAD_SHIFT = Rule(
    "An LSE that gains load after the spot auction pays the one that loses it what that load cost "
    "at spot prices, for the days that it moved."
)
WRITE_OFF = Rule("What is still unpaid of an overdue invoice may be written off, which closes it.")
LOSS_SHARE = Rule(
    "A written-off amount is shared among the others invoiced on the same day, pro rata to the "
    "size of their invoices. If none can share, those still owed money bear it, or else the "
    "operator."
)


def tell(line: LineView, out: Working) -> None:
    """Explain a line that has a `working`. The last step gives its amount, with its sign."""
    who = "The operator" if line.participant == OPERATOR else line.participant
    way = "is credited" if line.amount_cents < 0 else "pays"
    pays = f"{who} {way} {dollars(abs(line.amount_cents))}"
    entry = f"(entry {line.entry})"
    undone = "the reversal of " if line.corrects else ""
    match line.working:
        case LoadShift() as shift:
            verb = "gained" if line.participant == shift.to_participant else "lost"
            out.head(f"{pays} for load that it {verb} in {line.month} {entry}", LOAD_SHIFT)
            size = _load_shift(line, shift, out)
        case WriteOff() as write_off:
            out.head(f"{pays}: {undone}the write-off of {write_off.invoice} {entry}", WRITE_OFF)
            size = _write_off(write_off, out)
        case LossShare() as share:
            out.head(
                f"{pays}: {undone}its share of the loss on {share.invoice} {entry}", LOSS_SHARE
            )
            size = _loss_share(share, out)
        case None:
            raise AssertionError(f"entry {line.entry} has no working")
    if line.corrects:
        out.say(f"The operator reversed the write-off, so this line undoes entry {line.corrects}.")
    if line.amount_cents < 0:
        out.step("Amount, as a credit", -size, dollars(line.amount_cents))


def _load_shift(line: LineView, shift: LoadShift, out: Working) -> Term:
    out.say(
        f"{mw(shift.peak_kw)} of peak load in {shift.zone} moved from {shift.from_participant} to "
        f"{shift.to_participant}, from {shift.first_day} to {shift.last_day}."
    )
    if line.reason:
        out.say(f"The operator's reason: {line.reason}")
    costs = []
    for cost in reversed(shift.costs):
        price, label = per_kw_month(cost.price_cents), "spot price"
        if cost is not shift.costs[-1]:
            price -= per_kw_month(cost.parent_price_cents)
            label = "spot price above the zone around it"
        costs.append(price * mw(cost.cleared_kw) / mw(cost.peak_kw))
        out.say(
            f"{cost.zone} cleared {mw(cost.cleared_kw)} for {mw(cost.peak_kw)} of peak load, so "
            f"its {label} adds {costs[-1]} to the cost of that load."
        )
    part_of_month = number(shift.days) / number(days_in(line.month))
    out.step(
        f"Cost of the load for {shift.days} of the month's {days_in(line.month)} days",
        apply("add", *costs) * kw(shift.peak_kw) * part_of_month,
        dollars(shift.amount_cents),
        "nearest",
    )
    return dollars(shift.amount_cents)


def _write_off(write_off: WriteOff, out: Working) -> Term:
    unpaid = dollars(write_off.unpaid_cents)
    settled = dollars(write_off.invoice_cents - write_off.unpaid_cents)
    label = "Unpaid, the invoice less all that was paid, drawn, set off or written off before"
    out.step(label, dollars(write_off.invoice_cents) - settled, unpaid)
    return unpaid


def _loss_share(share: LossShare, out: Working) -> Term:
    loss, weight, total = map(dollars, (share.loss_cents, share.weight_cents, share.total_cents))
    out.say(f"{loss} of the invoice {share.invoice} was not paid, and was written off.")
    if share.basis == "operator":
        out.say("Nobody else could share it, and nobody was owed money, so the operator bears it.")
        out.step("Share of the loss", loss, loss)
        return loss
    if share.basis == "invoiced":
        out.say(
            f"The other invoices of that day that were neither overdue nor written off come to "
            f"{total}, whichever way each runs. This participant's was for {weight}."
        )
    else:
        out.say(
            f"Nobody else invoiced that day could share it. Participants were still owed {total}, "
            f"of which this one was owed {weight}."
        )
    out.split("Share of the loss", loss * weight / total, dollars(share.share_cents))
    return dollars(share.share_cents)
