"""What became of a request for import rights."""

from collections.abc import Iterator
from functools import partial

from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, mw
from capmarket_read.explain.working import Scope, Subject, Working
from capmarket_read.projections.calendar import past_gate
from capmarket_read.projections.import_rights import ImportAwardView, ImportStep
from capmarket_read.projections.import_windows import WindowView
from capmarket_read.reader import MarketReader

_SELECTORS = "month", "area", "participant", "request"


def subjects(market: MarketReader, scope: Scope) -> Iterator[Subject]:
    parts = market.rows(ImportAwardView, **{name: scope.get(name) for name in _SELECTORS})
    for part in sorted(parts, key=lambda each: (each.month, each.area)):
        names = {name: getattr(part, name) for name in _SELECTORS}
        yield Subject(names, partial(_tell, market, part))


def _tell(market: MarketReader, part: ImportAwardView, out: Working) -> None:
    _head(part, out)
    if part.requested_kw is not None and part.status in ("outstanding", "withdrawn"):
        out.say(f"It asked for {mw(part.requested_kw)}.")
    for step in part.steps:
        _step(market, part, step, out)
    if part.outstanding_kw and past_gate(market, [part.month]):
        out.say(f"{mw(part.outstanding_kw)} was still undecided at the spot gate, and lapsed.")
    elif part.outstanding_kw:
        out.say(
            f"{mw(part.outstanding_kw)} waits for a window to close, or for an auction to open."
        )


def _head(part: ImportAwardView, out: Working) -> None:
    right = f"{part.request} from {part.area} for {part.month}"
    about = f"{part.participant}'s request {right}"
    if part.requested_kw is None:
        grandfathered = part.steps[0].step == "grandfathered"
        title = f"{part.participant} holds {mw(part.held_kw)} of the right {right}"
        out.head(title, rulebook.GRANDFATHERED if grandfathered else rulebook.TRANSFER)
    elif part.status == "obligated":
        title = f"{about} was awarded {mw(part.won_kw or 0)} of {mw(part.requested_kw)}"
        out.head(title, rulebook.WINDOW)
    elif part.status == "granted":
        extent = "in full" if part.won_kw == part.requested_kw else "in part"
        rule = rulebook.PROVISIONAL if part.provisional_kw else rulebook.GRANT
        out.head(f"{about} was granted {extent}, {mw(part.won_kw or 0)}", rule)
    else:
        fate = "was withdrawn" if part.status == "withdrawn" else "is undecided"
        out.head(f"{about} {fate}", rulebook.GRANT)


def _step(market: MarketReader, part: ImportAwardView, step: ImportStep, out: Working) -> None:
    at, size = market.definition.calendar.show(step.at), mw(abs(step.kw))
    match step.step:
        case "withdrawn":
            out.say(f"{size} was withdrawn at {at}.")
        case "granted":
            out.say(f"No window had caught it at {at}, so it carries no obligation.")
            if step.provisional:
                out.say("The grant is provisional: a later window catches what is not yet sold.")
        case "obligated":
            assert step.window is not None
            assert step.requested_kw is not None
            way = "opted in to" if part.opted_in else "was in"
            out.say(f"It {way} the window that closed at {at}.")
            window = market.require(WindowView, part.month, step.window)
            _scaling(window, part.area, step.requested_kw, step.kw, out)
            out.say("The award is obligated: it must be sold bilaterally or offered at $0.")
        case "returned" if step.provisional:
            out.say(f"At {at}, the {size} neither sold nor on offer became a request again.")
        case "returned":
            out.say(f"At {at}, it fell by {size}, with its backing or by an amendment.")
        case "grandfathered":
            out.say(f"At {at}, it gained {size} as a holder of grandfathered rights.")
        case "received" | "transferred":
            way = "came in" if step.kw > 0 else "left"
            out.say(f"At {at}, {size} {way} by an approved transfer or move.")


def _scaling(window: WindowView, name: str, asked_kw: int, won_kw: int, out: Working) -> None:
    assert window.total_room_kw is not None
    area = next(each for each in window.scaling if each.area == name)
    first_kw = sum(each.first_stage_kw for each in window.scaling)
    requested, room, total_room = mw(area.requested_kw), mw(area.room_kw), mw(window.total_room_kw)
    first, second = mw(area.first_stage_kw), mw(area.awarded_kw)
    out.step(f"{name}'s requests, held to its room", apply("min", requested, room), first)
    if first_kw > window.total_room_kw:
        label = f"{name}'s part of the total room, which all areas together exceed"
        out.split(label, total_room * first / mw(first_kw), second)
    else:
        out.say(f"All areas then come to {mw(first_kw)}, within the total room of {total_room}.")
    out.split("This request's part", second * mw(asked_kw) / requested, mw(won_kw))
