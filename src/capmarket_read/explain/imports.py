"""What became of a request for import rights."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from capmarket_core.messages.base import Event
from capmarket_core.messages.imports import (
    ImportOptedIn,
    ImportRequested,
    ImportWithdrawn,
    RightAwarded,
    RightReceived,
    TransferEnded,
    WindowClosed,
)
from capmarket_core.rules.months import Month
from capmarket_core.runtime.history import History
from capmarket_read.explain import rulebook
from capmarket_read.explain.arithmetic import apply, mw
from capmarket_read.explain.working import Subject, Working

_KEY = "month", "area", "participant", "request"


@dataclass
class _Story:
    """One holder's part of a request in one area. Times are as the market shows them."""

    requested_kw: int | None = None
    opted_in: bool = False
    withdrawn: str | None = None
    awarded: tuple[str, int] | None = None
    window: WindowClosed | None = None
    moves: list[tuple[str, int]] = field(default_factory=list)


def subjects(history: History) -> Iterator[Subject]:
    stories: dict[tuple[Month, str, str, str], _Story] = {}
    closed: dict[Month, WindowClosed] = {}
    for fact in history.facts("imports", Event):
        at = history.market.calendar.show(fact.at)
        match event := fact.event:
            case ImportRequested(month=month, request=asked):
                stories[month, asked.area, asked.participant, asked.id] = _Story(asked.kw)
            case ImportOptedIn(month=month, request=asked):
                stories[month, asked.area, asked.participant, asked.id].opted_in = True
            case ImportWithdrawn(month=month, request=asked):
                stories[month, asked.area, asked.participant, asked.id].withdrawn = at
            case WindowClosed(month=month):
                closed[month] = event
            case RightAwarded(month=month, right=right, participant=holder):
                story = stories[month, right.area, holder, right.request]
                story.awarded = at, right.kw
                story.window = closed[month] if right.obligated else None
            case RightReceived(month=month, right=right, participant=holder):
                story = stories.setdefault((month, right.area, holder, right.request), _Story())
                story.moves.append((at, right.kw))
            case TransferEnded(status="approved", transfer=left):
                key = left.month, left.right.area, left.participant, left.right.request
                stories[key].moves.append((at, -left.right.kw))
    for key, story in sorted(stories.items()):
        yield Subject(dict(zip(_KEY, key, strict=True)), partial(_tell, *key, story))


def _tell(month: Month, area: str, holder: str, request: str, story: _Story, out: Working) -> None:
    about = f"{holder}'s request {request} from {area} for {month}"
    if story.requested_kw is None:
        held = mw(sum(change_kw for _, change_kw in story.moves))
        title = f"{holder} holds {held} of the right {request} from {area} for {month}"
        out.head(title, rulebook.TRANSFER)
    elif story.awarded is None:
        out.head(
            f"{about} {'was withdrawn' if story.withdrawn else 'is undecided'}", rulebook.GRANT
        )
        fate = "It waits for a window to close, or for an auction to open."
        fate = f"It was withdrawn at {story.withdrawn}." if story.withdrawn else fate
        out.say(f"It asked for {mw(story.requested_kw)}. {fate}")
    elif story.window is None:
        out.head(f"{about} was granted in full, {mw(story.awarded[1])}", rulebook.GRANT)
        out.say(f"No window had caught it at {story.awarded[0]}, so it carries no obligation.")
    else:
        at, awarded_kw = story.awarded
        title = f"{about} was awarded {mw(awarded_kw)} of {mw(story.requested_kw)}"
        out.head(title, rulebook.WINDOW)
        out.say(
            f"It {'opted in to' if story.opted_in else 'was in'} the window that closed at {at}."
        )
        _scaling(story.window, area, story.requested_kw, awarded_kw, out)
        out.say("The award is obligated: it must be sold bilaterally or offered at $0.")
    for at, change_kw in story.moves:
        way = "came in" if change_kw > 0 else "left"
        out.say(f"At {at}, {mw(abs(change_kw))} {way} by an approved transfer or move.")


def _scaling(window: WindowClosed, name: str, asked_kw: int, won_kw: int, out: Working) -> None:
    area = next(each for each in window.areas if each.area == name)
    first_kw = sum(each.first_stage_kw for each in window.areas)
    requested, room, total_room = mw(area.requested_kw), mw(area.room_kw), mw(window.total_room_kw)
    first, second = mw(area.first_stage_kw), mw(area.awarded_kw)
    out.step(f"{name}'s requests, held to its room", apply("min", requested, room), first)
    if first_kw > window.total_room_kw:
        label = f"{name}'s part of the total room, which all areas together exceed"
        out.split(label, total_room * first / mw(first_kw), second)
    else:
        out.say(f"All areas then come to {mw(first_kw)}, within the total room of {total_room}.")
    out.split("This request's part", second * mw(asked_kw) / requested, mw(won_kw))
