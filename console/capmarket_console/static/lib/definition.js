// A market's definition: which one holds in a month, and its settings in words.
import { dayName, MarketTime, monthName } from "./time.js";
import { mw } from "./units.js";

export const LATEST_EDITION = 2;

const setting = (group, section) => (name, label, kind, more) => ({ group, section, name, label, kind, ...more });
const [rule, billing] = [setting("rules", "Auctions and credit"), setting("rules", "Billing")];
const [forward, quota] = [setting("forward", "Forward market"), setting("quotas", "Quotas for each participant")];

/**
 * The settings that are a choice, a ratio or a count. A choice lists its values in words. One with
 * no `usual` value follows the edition unless it is stated.
 */
export const SETTINGS = [
  rule("excess_locality", "Holdings beyond a locality's share", "choice", {
    usual: "count",
    choices: { count: "Count", disregard: "Are disregarded" },
  }),
  rule("disregarded_must_offer", "Disregarded capacity", "boolean", {
    usual: false,
    choices: { false: "Need not offer energy", true: "Must offer energy" },
  }),
  rule("price_cap_supply_ratio", "Supply ratio for price caps", "ratio", {
    usual: "1",
    hint: "Summer supply ÷ requirement, as assumed in shaping the caps.",
  }),
  rule("credit_price_volume", "Least volume for a credit price", "ratio", {
    hint: "The share of a zone's requirement that must trade for its monthly price to count.",
  }),
  rule("unobligated_rights", "Import rights granted without a window", "choice", {
    choices: { final: "Are final", provisional: "Are provisional" },
  }),
  rule("transfer_consent", "The recipient of an import right", "boolean", {
    choices: { false: "Is not asked", true: "Must agree" },
  }),
  billing("billing", "Billing", "choice", { choices: { statements: "Statements only", invoices: "Monthly invoices" } }),
  billing("invoice_day", "Business day of invoices", "count", { usual: 5 }),
  billing("payment_days", "Business days to pay", "count", { usual: 2 }),
  billing("payout_days", "Business days from then to the payout", "count", { usual: 2 }),
  forward("coverage_offers", "Coverage may be offered", "choice", {
    choices: { anyone: "By anyone", demonstrated: "From demonstrated capacity" },
  }),
  forward("overshoot", "When a round falls short", "choice", {
    choices: { accept: "Buy all of the round before", ration: "Buy only the obligation" },
  }),
  quota("open_orders", "Open orders in an auction", "count"),
  quota("open_proposals", "Open bilateral proposals", "count"),
  quota("import_requests", "Import requests for a month", "count"),
];

/** A setting as the definition states it, or undefined if it follows the edition. */
export const statedValue = (definition, { group, name, usual }) => definition[group]?.[name] ?? usual;

export const showValue = ({ choices }, value) => choices?.[value] ?? String(value);

export const definitionIn = (market, month) =>
  market.amendments.findLast((each) => each.from_month <= month)?.definition ?? market.opened_as;

/** Every definition that the market has had or will have, oldest first. */
export const definitionsOf = (market) => [market.opened_as, ...market.amendments.map((each) => each.definition)];

/** Zone names, each followed by its localities. */
export function zonesOf(definition, parent = null) {
  const inside = definition.zones.zones.filter((zone) => zone.parent === parent);
  return inside.flatMap((zone) => [zone.name, ...zonesOf(definition, zone.name)]);
}

function describeZone({ parent, aliases, credit_margin: margin }) {
  const place = parent ? `in ${parent}` : "the control area";
  return [place, aliases.length && `also ${aliases.join(", ")}`, margin && `credit margin ${margin}`]
    .filter(Boolean)
    .join("; ");
}

export const describeHolders = ({ holders = {} }) =>
  Object.entries(holders)
    .map(([name, kw]) => `${name} ${mw(kw)}`)
    .join(", ");

function describeArea(area) {
  const held = describeHolders(area);
  return `limit ${mw(area.limit_kw)}; ${mw(area.grandfathered_kw)} grandfathered${held && ` (${held})`}`;
}

export const describeHolidays = ({ holidays }) =>
  holidays ? holidays.map(dayName).join(", ") || "None" : "US federal holidays";

/** Everything in a definition, as text by subject. */
function describe(definition) {
  const { zones, imports, calendar } = definition;
  const time = new MarketTime(calendar.timezone);
  const stated = SETTINGS.filter((each) => statedValue(definition, each) !== undefined);
  const areas = Object.entries(imports.areas);
  return new Map([
    ["Name", definition.name],
    ["Edition", String(definition.edition ?? 1)],
    ["Credit", definition.credit_enforced ? "Enforced" : "Only reported"],
    ["Holidays", describeHolidays(calendar)],
    ...zones.zones.map((zone) => [`Zone ${zone.name}`, describeZone(zone)]),
    ...areas.map(([name, area]) => [`Area ${name}`, describeArea(area)]),
    ["Total import limit", mw(imports.limit_kw ?? areas.reduce((kw, [, area]) => kw + area.limit_kw, 0))],
    ...Object.entries(imports.opens).map(([season, at]) => [
      `Import requests for ${monthName(season)}`,
      `open on ${time.show(at)}`,
    ]),
    ...stated.map((each) => [each.label, showValue(each, statedValue(definition, each))]),
  ]);
}

/** A sentence for each difference between two definitions. */
export function differences(earlier, later) {
  const [before, after] = [describe(earlier), describe(later)];
  return [...new Set([...after.keys(), ...before.keys()])]
    .filter((subject) => before.get(subject) !== after.get(subject))
    .map((subject) => {
      if (!after.has(subject)) return `${subject}: removed`;
      return `${subject}: ${after.get(subject)}${before.has(subject) ? ` (was ${before.get(subject)})` : ""}`;
    });
}
