import { choiceField, monthField, monthRange, reasonField, textOf, timeField } from "../components/fields.js";
import { monthAfter } from "../lib/time.js";
import { auctionName } from "../lib/words.js";

const KINDS = [
  ["spot", "Spot, with its supplemental auction"],
  ["monthly", "Monthly"],
  ["strip", "Strip"],
];

export function scheduleAuction({ time, thisMonth }) {
  const kind = choiceField("kind", "Kind", KINDS);
  const usual = { optional: true, hint: "Leave it empty for the usual time." };
  const month = monthAfter(thisMonth);
  return {
    title: "Schedule an auction",
    verb: "Schedule",
    about:
      "A spot auction needs its month's demand curves and loads. To schedule many auctions at once, upload auctions.csv.",
    fields: (typed) => [
      kind,
      ...(textOf(kind, typed) === "strip"
        ? [monthField("first", "First month", month), monthField("last", "Last month")]
        : [monthField("first", "Month", month)]),
      timeField("opens", "Opens", time, null, usual),
      timeField("closes", "Gate", time, null, usual),
    ],
    command: ({ first, last, ...values }) => ({ type: "schedule-auction", months: monthRange(first, last), ...values }),
    done: ({ kind, months }) => `${auctionName(`${kind}-${months}`)} is on the calendar.`,
  };
}

export const moveAuction =
  ({ id, kind, months, opens, closes }) =>
  ({ time }) => ({
    title: `Move ${auctionName(id)}`,
    verb: "Move",
    about: "Until it opens, it can be moved earlier or later.",
    fields: [timeField("opens", "Opens", time, opens), timeField("closes", "Gate", time, closes)],
    command: (values) => ({ type: "schedule-auction", kind, months, ...values }),
    done: (moved) => `${auctionName(id)} now closes on ${time.show(moved.closes)}.`,
  });

export const postponeAuction =
  (auction) =>
  ({ time }) => ({
    title: `Postpone ${auctionName(auction.id)}`,
    verb: "Postpone",
    about: `It now closes on ${time.show(auction.closes, { weekday: true })}. Its orders will stand.`,
    fields: [timeField("closes", "New gate", time, auction.closes), reasonField()],
    command: (values) => ({ type: "postpone-auction", auction: auction.id, ...values }),
    ask: ({ closes }) => `Move the gate to ${time.show(closes, { weekday: true })}? It cannot be moved back.`,
    done: ({ closes }) => `${auctionName(auction.id)} now closes on ${time.show(closes)}.`,
  });

export const cancelAuction = (auction) => () => ({
  title: `Cancel ${auctionName(auction.id)}`,
  verb: "Cancel the auction",
  fields: [reasonField()],
  command: (values) => ({ type: "cancel-auction", auction: auction.id, ...values }),
  ask: () => `Call off ${auctionName(auction.id)} for good? Its offers and holds are released. This cannot be undone.`,
  done: () => `${auctionName(auction.id)} is cancelled.`,
});

/** Move the clock one deadline at a time, so that each is met at its own time, as in a real market. */
async function advanceInSteps({ api, marketId }, command, key) {
  for (let reached = -Infinity; ; ) {
    const { next_deadline: next } = await api.json(`/markets/${marketId}/progress`, { query: { wait: 30 } });
    const due = Date.parse(next);
    if (!(reached < due && due < Date.parse(command.to))) return api.send(marketId, command, key);
    const outcome = await api.send(marketId, { ...command, to: next }, `${key}-${due}`);
    if (outcome.status !== "accepted") return outcome;
    reached = due;
  }
}

/** `next` is the coming deadline, if there is one. */
export const advanceClock =
  (next) =>
  ({ api, marketId, time, market }) => ({
    title: "Advance the sandbox's clock",
    verb: "Advance",
    about: next && `The time offered is the next deadline: ${next.name} ${next.verb} ${time.show(next.at)}.`,
    fields: [timeField("to", "To", time, next?.at ?? market.now)],
    command: (values) => ({ type: "advance-clock", ...values }),
    send: (command, key) => advanceInSteps({ api, marketId }, command, key),
    ask: ({ to }) =>
      `Move the clock to ${time.show(to, { weekday: true })}? Every deadline until then passes, and the clock cannot go back.`,
    done: ({ to }) => `The clock stands at ${time.show(to)}.`,
  });
