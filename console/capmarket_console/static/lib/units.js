// MW and dollars, to and from whole kW and cents. Digits are moved as text, so nothing is rounded.

/** What was typed cannot be used. The message is for the person who typed it. */
export class InputError extends Error {}

export const NONE = "–";

function decimal(units, places, leastPlaces, symbol = "") {
  if (units === null || units === undefined) return NONE;
  const whole = BigInt(units);
  const digits = (whole < 0n ? -whole : whole).toString().padStart(places + 1, "0");
  const fraction = digits.slice(-places).replace(/0+$/, "").padEnd(leastPlaces, "0");
  const grouped = digits.slice(0, -places).replace(/\B(?=(\d{3})+$)/g, ",");
  return `${whole < 0n ? "−" : ""}${symbol}${grouped}${fraction ? "." : ""}${fraction}`;
}

/** For a column, whose head names the unit. */
export const mwFigure = (kw) => decimal(kw, 3, 3);
export const dollarFigure = (cents) => decimal(cents, 2, 2);

/** For a sentence or a field. */
export const mwPlain = (kw) => decimal(kw, 3, 0);
export const mw = (kw) => `${mwPlain(kw)}\u00a0MW`;
export const dollars = (cents) => decimal(cents, 2, 2, "$");
export const perKwMonth = (cents) => `${dollars(cents)}/kW-month`;
export const perMwDay = (cents) => `${dollars(cents)}/MW-day`;
export const count = (number) => number.toLocaleString("en-US");

export const sum = (rows, pick) => rows.reduce((total, row) => total + BigInt(pick(row) ?? 0), 0n);

const NUMBER = /^(\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.(\d*))?$/;

function parse(text, places, smallest, example) {
  if (/^[-−]/.test(text)) throw new InputError("It cannot be negative.");
  const found = NUMBER.exec(text);
  if (!found || !/\d/.test(text)) {
    throw new InputError(`Write a number such as ${example}, with a point before any decimals.`);
  }
  const fraction = (found[2] ?? "").padEnd(places, "0");
  if (/[1-9]/.test(fraction.slice(places))) {
    throw new InputError(`${text} has a fraction of ${smallest}. Use at most ${places} decimals.`);
  }
  const units = Number(found[1].replaceAll(",", "") + fraction.slice(0, places));
  if (!Number.isSafeInteger(units)) throw new InputError("That number is too large.");
  return units;
}

export const parseKw = (text) => parse(text.trim().replace(/\s*MW$/i, ""), 3, "a kW", "25.5");
export const parseCents = (text) => parse(text.trim().replace(/^\$\s*/, ""), 2, "a cent", "9.50");

/** An amount that may be negative. */
export function parseSignedCents(text) {
  const size = text.trim().replace(/^[-−]/, "");
  return (size === text.trim() ? 1 : -1) * parseCents(size);
}

/** A ratio such as 1.08. It stays text, which the gateway reads as an exact decimal. */
export function parseRatio(text) {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text)) return text;
  throw new InputError("Write a number such as 1.08, with a point before any decimals.");
}

export function parseCount(text) {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InputError("Write a whole number.");
}
