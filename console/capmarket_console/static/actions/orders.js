import {
  choiceField,
  mwField,
  participantFields,
  priceField,
  resourceField,
  textField,
  textOf,
} from "../components/fields.js";
import { newId } from "../lib/api.js";
import { auctionChoices } from "../lib/market.js";
import { mw, perKwMonth } from "../lib/units.js";
import { auctionName, sideName } from "../lib/words.js";

const terms = (order) => `${mw(order.kw)} at ${perKwMonth(order.price_cents)}`;
const named = ({ participant, auction, order }) => ({ participant, auction, order });
const takesBids = (auction) => auction.kind === "strip" || auction.kind === "monthly";

const REST = "rest";

/** An offer's quantity, which may be all that the seller has left. */
function offeredField(kw) {
  const field = mwField("kw", "Quantity", kw, {
    numeric: false,
    hint: "Or “rest”, for all that is free when it arrives.",
  });
  return { ...field, parse: (text) => (text.toLowerCase() === REST ? REST : field.parse(text)) };
}

/** `start` may give the auction, side, zone, resource, kW and participant to begin with. */
export const placeOrder =
  (start = {}) =>
  (session) => {
    const open = session.auctions.filter((each) => each.status === "open");
    const id = newId();

    function fields(typed) {
      const auction = choiceField("auction", "Auction", auctionChoices(open), { initial: start.auction });
      const chosen = open.find((each) => each.id === textOf(auction, typed));
      const [month, bids] = [chosen.months.slice(0, 7), takesBids(chosen)];
      const sides = [...(bids ? [["buy", "Bid to buy"]] : []), ["sell", "Offer to sell"]];
      const side = choiceField("side", "Side", sides, {
        initial: start.side,
        hint: bids ? null : "This auction takes only offers.",
      });
      const selling = textOf(side, typed) === "sell";
      const seller = session.own ?? typed.participant ?? start.participant;
      const hint = "Imports, and capacity that is capped by name, need their resource.";
      const zones = [["", selling ? "That of the resource" : "Any zone"], ...session.zonesIn(month)];
      return [
        ...participantFields(session, start.participant),
        auction,
        side,
        selling ? offeredField(start.kw) : mwField("kw", "Quantity", start.kw),
        priceField("$/kW-month"),
        ...(selling ? [resourceField(seller, month, { initial: start.resource, hint })] : []),
        choiceField("zone", "Zone", zones, { initial: start.zone, optional: true }),
        textField("order", "Order id", { initial: id }),
      ];
    }

    function command({ side, kw, ...values }) {
      const order = { participant: session.own, ...values };
      return kw === REST ? { type: "offer-rest", ...order } : { type: "place-order", side, kw, ...order };
    }

    const done = (order) =>
      order.kw
        ? `${sideName(order.side)} ${order.order} accepted: ${terms(order)} in ${auctionName(order.auction)}.`
        : `Whatever was free is now offered at ${perKwMonth(order.price_cents)} in ${auctionName(order.auction)}.`;
    return {
      title: "Place an order",
      verb: "Place order",
      about: "You can amend or withdraw it until the auction closes.",
      fields,
      command,
      done,
    };
  };

export const amendOrder = (order) => () => ({
  title: `Amend ${order.order}`,
  verb: "Amend order",
  about: `${sideName(order.side)} of ${terms(order)} in ${auctionName(order.auction)}. If the change is refused, this stands.`,
  fields: [mwField("kw", "Quantity", order.kw), priceField("$/kW-month", order.price_cents)],
  command: (values) => ({ type: "amend-order", ...named(order), ...values }),
  done: (amended) => `${order.order} is now ${terms(amended)}.`,
});

export const withdrawOrder = (order) => () => ({
  title: `Withdraw ${order.order}`,
  verb: "Withdraw order",
  command: () => ({ type: "withdraw-order", ...named(order) }),
  ask: () =>
    `Withdraw ${order.participant}'s ${sideName(order.side).toLowerCase()} of ${terms(order)} from ${auctionName(order.auction)}?`,
  done: () => `${order.order} is withdrawn.`,
});
