import { choiceField, mwField, participantFields, textField } from "../components/fields.js";
import { randomId } from "../lib/api.js";
import { isAhead, monthChoices } from "../lib/market.js";
import { monthName } from "../lib/time.js";
import { mw } from "../lib/units.js";

const terms = (deal) => `${mw(deal.kw)} in ${deal.zone} for ${monthName(deal.month)}`;

export const proposeBilateral = (session) => ({
  title: "Propose a sale",
  verb: "Propose",
  about: "Nothing is reserved until the buyer confirms. The price is between you and the buyer.",
  fields: [
    ...participantFields(session),
    choiceField("buyer", "Buyer", [
      ["", "Choose…"],
      ...session.market.participants.filter((each) => each !== session.own),
    ]),
    choiceField(
      "month",
      "Month",
      monthChoices(session.auctions.filter((a) => a.kind === "spot" && isAhead(a)).map((a) => a.months)),
    ),
    mwField("kw", "Quantity"),
    choiceField("zone", "Zone", [["", "That of the resource"], ...session.zones], { optional: true }),
    textField("resource", "Resource", { optional: true, hint: "Give a zone or a resource." }),
    textField("bilateral", "Trade id", { initial: `web-${randomId(3)}` }),
  ],
  command: (values) => ({ type: "propose-bilateral", participant: session.own, ...values }),
  done: (deal) => `${mw(deal.kw)} proposed to ${deal.buyer}, who must confirm it before the spot auction closes.`,
});

export const confirmBilateral = (deal) => () => ({
  title: `Confirm ${deal.bilateral}`,
  verb: "Confirm the trade",
  command: () => ({
    type: "confirm-bilateral",
    participant: deal.buyer,
    seller: deal.seller,
    bilateral: deal.bilateral,
    month: deal.month,
  }),
  ask: () => `${deal.buyer} buys ${terms(deal)} from ${deal.seller}. A confirmed trade cannot be undone.`,
  done: () => `Traded: ${terms(deal)}.`,
});

export const withdrawBilateral = (deal) => () => ({
  title: `Withdraw ${deal.bilateral}`,
  verb: "Withdraw the proposal",
  command: () => ({
    type: "withdraw-bilateral",
    participant: deal.seller,
    bilateral: deal.bilateral,
    month: deal.month,
  }),
  ask: () => `Take back the proposal to sell ${terms(deal)} to ${deal.buyer}?`,
  done: () => `${deal.bilateral} is withdrawn.`,
});
