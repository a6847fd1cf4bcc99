import { choiceField, mwField, participantFields, priceField, textField, textOf } from "../components/fields.js";
import { randomId } from "../lib/api.js";
import { auctionChoices } from "../lib/market.js";
import { mw, perKwMonth } from "../lib/units.js";
import { auctionName, sideName } from "../lib/words.js";

const terms = (order) => `${mw(order.kw)} at ${perKwMonth(order.price_cents)}`;
const named = ({ participant, auction, order }) => ({ participant, auction, order });
const takesBids = (auction) => auction.kind === "strip" || auction.kind === "monthly";

/** `start` may give the auction, side, zone, kW and participant to begin with. */
export const placeOrder =
  (start = {}) =>
  (session) => {
    const open = session.auctions.filter((each) => each.status === "open");
    const id = `web-${randomId(3)}`;

    function fields(typed) {
      const auction = choiceField("auction", "Auction", auctionChoices(open), { initial: start.auction });
      const bids = takesBids(open.find((each) => each.id === textOf(auction, typed)));
      const sides = [...(bids ? [["buy", "Bid to buy"]] : []), ["sell", "Offer to sell"]];
      const side = choiceField("side", "Side", sides, {
        initial: start.side,
        hint: bids ? null : "This auction takes only offers.",
      });
      const selling = textOf(side, typed) === "sell";
      const anyZone = ["", selling ? "That of the resource" : "Any zone"];
      return [
        ...participantFields(session, start.participant),
        auction,
        side,
        mwField("kw", "Quantity", start.kw),
        priceField("$/kW-month"),
        choiceField("zone", "Zone", [anyZone, ...session.zones], { initial: start.zone, optional: true }),
        ...(selling
          ? [
              textField("resource", "Resource", {
                optional: true,
                hint: "Give a zone or a resource. Imports need their resource.",
              }),
            ]
          : []),
        textField("order", "Order id", { initial: id }),
      ];
    }

    return {
      title: "Place an order",
      verb: "Place order",
      about: "You can amend or withdraw it until the auction closes.",
      fields,
      command: (values) => ({ type: "place-order", participant: session.own, ...values }),
      done: (order) =>
        `${sideName(order.side)} ${order.order} accepted: ${terms(order)} in ${auctionName(order.auction)}.`,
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
