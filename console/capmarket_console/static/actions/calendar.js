import { reasonField, timeField } from "../components/fields.js";
import { isAhead } from "../lib/market.js";
import { auctionName } from "../lib/words.js";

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

export function advanceClock({ time, auctions, market }) {
  const coming = auctions.filter(isAhead).map((each) => Date.parse(each.status === "open" ? each.closes : each.opens));
  return {
    title: "Advance the sandbox's clock",
    verb: "Advance",
    about: "The time offered is that of the next opening or gate.",
    fields: [timeField("to", "To", time, coming.length ? Math.min(...coming) : market.now)],
    command: (values) => ({ type: "advance-clock", ...values }),
    ask: ({ to }) =>
      `Move the clock to ${time.show(to, { weekday: true })}? Every gate until then closes, and the clock cannot go back.`,
    done: ({ to }) => `The clock stands at ${time.show(to)}.`,
  };
}
