import {
  choiceField,
  monthField,
  mwField,
  nameField,
  participantFields,
  resourceField,
  textField,
  textOf,
} from "../components/fields.js";
import { newId } from "../lib/api.js";
import { isAhead } from "../lib/market.js";
import { isMonth, monthAfter, monthName } from "../lib/time.js";
import { mw } from "../lib/units.js";

const terms = (deal) => `${mw(deal.kw)} in ${deal.zone} for ${monthName(deal.month)}`;

const asBuyer = ({ buyer, seller, bilateral, month }) => ({ participant: buyer, seller, bilateral, month });

export function proposeBilateral(session) {
  const ahead = session.auctions.filter((each) => each.kind === "spot" && isAhead(each)).map((each) => each.months);
  const month = monthField("month", "Month", ahead[0] ?? monthAfter(session.thisMonth));
  const id = newId();

  function fields(typed) {
    const chosen = isMonth(textOf(month, typed)) ? textOf(month, typed) : month.initial;
    return [
      ...participantFields(session),
      nameField(
        "buyer",
        "Buyer",
        session.participants.filter((each) => each !== session.own),
      ),
      month,
      mwField("kw", "Quantity"),
      resourceField(session.own ?? typed.participant, chosen),
      choiceField("zone", "Zone", [["", "That of the resource"], ...session.zonesIn(chosen)], { optional: true }),
      textField("bilateral", "Trade id", { initial: id }),
    ];
  }

  return {
    title: "Propose a sale",
    verb: "Propose",
    about: "Nothing is reserved until the buyer confirms. The price is between you and the buyer.",
    fields,
    command: (values) => ({ type: "propose-bilateral", participant: session.own, ...values }),
    done: (deal) => `${mw(deal.kw)} proposed to ${deal.buyer}, who must confirm it before the spot auction closes.`,
  };
}

export const confirmBilateral = (deal) => () => ({
  title: `Confirm ${deal.bilateral}`,
  verb: "Confirm the trade",
  // With the terms that were shown, it is refused if the seller has since changed them.
  command: () => ({ type: "confirm-bilateral", ...asBuyer(deal), kw: deal.kw, zone: deal.zone }),
  ask: () => `${deal.buyer} buys ${terms(deal)} from ${deal.seller}. A confirmed trade cannot be undone.`,
  done: () => `Traded: ${terms(deal)}.`,
});

export const declineBilateral = (deal) => () => ({
  title: `Decline ${deal.bilateral}`,
  verb: "Decline the proposal",
  command: () => ({ type: "decline-bilateral", ...asBuyer(deal) }),
  ask: () => `Decline to buy ${terms(deal)} from ${deal.seller}?`,
  done: () => `${deal.bilateral} is declined.`,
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
