// The API's names as a person would say them.
import { monthName } from "./time.js";
import { count } from "./units.js";

export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const withFullStop = (text) => (/[.!?]$/.test(text) ? text : `${text}.`);
export const words = (name) => sentence(name.replace(/[-_]/g, " "));
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const listed = (names) => new Intl.ListFormat("en-GB").format([...new Set(names)]);
export const sideName = (side) => (side === "buy" ? "Bid" : "Offer");

export function auctionName(id) {
  const [, kind, months] = /^([a-z]+)-(\d{4}-\d\d(?:\.\.\d{4}-\d\d)?)$/.exec(id) ?? [];
  return kind ? `${sentence(kind)} ${monthName(months)}` : id;
}

export const SIGNS = "A positive amount is charged to the participant, and a negative one is credited to it.";

const CHANGES = { add: "new", change: "changed", remove: "removed", keep: "unchanged" };
export const changeName = (action) => CHANGES[action] ?? action;

export const OPERATOR_ACCOUNT = "(operator)";
